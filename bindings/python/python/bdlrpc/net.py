"""Network coding that repairs corrupt packets as well as lost ones.

The checksums guard against faults, not against an attacker.
"""

import secrets
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from . import _native
from ._arrays import natural, optional
from ._code import Code
from ._decoder import native_code
from ._native import PacketError

__all__ = [
    "Data",
    "Lost",
    "LostDataError",
    "PacketError",
    "Receiver",
    "Relay",
    "Sender",
    "channel",
    "default_code",
    "receive",
    "send",
]

_Bytes = bytes | bytearray | memoryview


@dataclass(frozen=True)
class Data:
    """The bytes of a generation, whose checksum holds."""

    offset: int
    data: bytes


@dataclass(frozen=True)
class Lost:
    """Bytes that could not be recovered. `end` is None if the stream's length is unknown."""

    start: int
    end: int | None


class LostDataError(Exception):
    """Part of a stream is lost. `events` holds every `Data` and `Lost`, in order."""

    def __init__(self, message: str, events: Iterable[Data | Lost] = ()) -> None:
        super().__init__(message)
        self.events = list(events)


def default_code() -> Code:
    """The code with m = 32, n = 32, k = 16 and d = 3 that the network layer uses by default."""
    return Code._wrap(_native.default_code())


class Sender:
    """Cuts one stream into generations. Without a `length`, the first short load ends it."""

    def __init__(
        self,
        code: Code | None = None,
        *,
        length: int | None = None,
        packet_size: int | None = None,
        stream: int | None = None,
    ) -> None:
        self.code = code or default_code()
        #: The stream's identifier, which no other stream may share. The default is random.
        self.stream = secrets.randbits(64) if stream is None else natural("stream", stream)
        self._native = _native.Sender(
            native_code(self.code),
            self.stream,
            optional("length", length),
            optional("packet_size", packet_size),
        )
        self.packet_size, self.capacity, _ = self._native.state()

    @property
    def finished(self) -> bool:
        """Whether the last generation has been loaded."""
        return self._native.state()[2]

    def load(self, data: _Bytes) -> int:
        """Encodes the next generation from the front of `data`. Returns the bytes that it took."""
        return self._native.load(_view(data)[: self.capacity].tobytes())

    def emit(self) -> bytes:
        """The loaded generation's next packet. Send n of them, or more."""
        return self._native.emit()


class Relay:
    """Mixes the packets of up to `window` generations, without knowing their code."""

    def __init__(self, *, window: int = 32, seed: int = 0) -> None:
        self._native = _native.Relay(natural("window", window), natural("seed", seed))

    def push(self, packet: _Bytes) -> None:
        """Takes a packet, or raises `PacketError`."""
        self._native.push(_view(packet).tobytes())

    def remix(self) -> bytes:
        """A random sum of the packets of the generation that was pushed last."""
        return self._native.remix()


class Receiver:
    """Recovers one stream from packets in any order, holding up to `window` generations."""

    def __init__(
        self, code: Code | None = None, *, stream: int | None = None, window: int = 32
    ) -> None:
        native = native_code(code or default_code())
        self._native = _native.Receiver(
            native, optional("stream", stream), natural("window", window)
        )

    @property
    def finished(self) -> bool:
        """Whether the whole stream has been delivered or reported lost."""
        return self._native.is_finished()

    def push(self, packet: _Bytes) -> list[Data | Lost]:
        """Takes a packet and returns what that settles, or raises `PacketError`."""
        return _events(self._native.push(_view(packet).tobytes()))

    def flush(self) -> list[Data | Lost]:
        """Stops waiting for the generations that it holds, as on a timeout."""
        return _events(self._native.flush())

    def finish(self) -> list[Data | Lost]:
        """Flushes, and reports the rest of the stream as lost."""
        return _events(self._native.finish())


def send(
    data: _Bytes,
    code: Code | None = None,
    *,
    extra: int = 8,
    packet_size: int | None = None,
    stream: int | None = None,
) -> Iterator[bytes]:
    """The packets of `data`, with `extra` beyond n for each generation."""
    view = _view(data)
    sender = Sender(code, length=len(view), packet_size=packet_size, stream=stream)
    count = sender.code.n + natural("extra", extra)

    def packets(rest: memoryview) -> Iterator[bytes]:
        while not sender.finished:
            rest = rest[sender.load(rest) :]
            yield from (sender.emit() for _ in range(count))

    return packets(view)


def channel(
    packets: Iterable[_Bytes], *, hops: int = 1, loss: float = 0.0, corrupt: int = 0, seed: int = 0
) -> Iterator[bytes]:
    """What leaves a model network that mixes, loses and corrupts each generation's packets."""
    network = _native.FaultyNetwork(
        natural("hops", hops), loss, natural("corrupt", corrupt), natural("seed", seed)
    )
    for packet in packets:
        yield from network.push(_view(packet).tobytes())
    yield from network.flush()


def receive(packets: Iterable[_Bytes], code: Code | None = None, *, window: int = 512) -> bytes:
    """The whole stream, or `LostDataError`. Damaged and foreign packets are skipped."""
    receiver = Receiver(code, window=window)
    events: list[Data | Lost] = []
    skipped: Counter[str] = Counter()
    for packet in packets:
        try:
            events += receiver.push(packet)
        except PacketError as error:
            skipped[str(error)] += 1
    events += receiver.finish()
    if lost := [
        f"lost bytes {e.start}..{'' if e.end is None else e.end}"
        for e in events
        if isinstance(e, Lost)
    ]:
        notes = [f"skipped {count}: {reason}" for reason, count in skipped.items()]
        raise LostDataError("; ".join(lost[:10] + notes), events)
    return b"".join(event.data for event in events if isinstance(event, Data))


def _view(data: _Bytes) -> memoryview:
    view = memoryview(data)
    return view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())


def _events(stretches: list[tuple[int, int | None, bytes | None]]) -> list[Data | Lost]:
    return [
        Lost(start, end) if data is None else Data(start, data) for start, end, data in stretches
    ]
