"""Network coding that repairs corrupt packets and flipped bits as well as losses.

The checksums guard against faults, not against an attacker.
"""

import secrets
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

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
    "Progress",
    "Receiver",
    "Relay",
    "Restart",
    "Sender",
    "Stats",
    "channel",
    "preset",
    "receive",
    "send",
    "single_packet_loss",
]

_Bytes = bytes | bytearray | memoryview


@dataclass(frozen=True)
class Data:
    """The bytes of a generation whose checksum holds, or one datagram of it."""

    offset: int
    data: bytes


@dataclass(frozen=True)
class Lost:
    """Bytes that could not be recovered. `end` is None if the stream's length is unknown."""

    start: int
    end: int | None


@dataclass(frozen=True)
class Restart(Lost):
    """A receiver that follows has moved to another `stream`, whose offsets start again.

    It is also a `Lost` of no bytes, so a loop that knows only `Data` and `Lost` sees a break.
    """

    stream: int


@dataclass(frozen=True)
class Progress:
    """The useful `packets` of a generation, and the least number that are still `needed`."""

    stream: int
    generation: int
    packets: int
    needed: int


@dataclass(frozen=True)
class Stats:
    """What a receiver has done. The streams that it passed over are counted only if it follows."""

    packets: int
    rejected_packets: int
    generations: int
    lost_generations: int
    attempts: int
    missing_packets: int
    corrupt_packets: int
    corrected_words: int
    unrecovered_streams: int = 0
    repeated_streams: int = 0
    late_packets: int = 0


class LostDataError(Exception):
    """Part of a stream is lost. `events` holds every `Data` and `Lost`, in order."""

    def __init__(self, message: str, events: Iterable[Data | Lost] = ()) -> None:
        super().__init__(message)
        self.events = list(events)


def preset(name: str) -> Code:
    """The built-in code "robust" or "bulk". A name also works wherever this module takes a code."""
    return Code._wrap(_native.preset(name)[0])


def single_packet_loss(code: Code | str) -> float:
    """The share of generations that one corrupt packet defeats. It is 0 for a good code."""
    return _native.single_packet_loss(native_code(_code(code)))


class Sender:
    """Cuts one stream into generations. Without a `length`, the first short load ends it.

    The default code is the preset "robust". Only a stream with no `length` can `flush` and `close`. One of
    `datagrams` is live too, and takes `load_datagrams`. It can `emit` for the last `window` generations.
    """

    def __init__(
        self,
        code: Code | str | None = None,
        *,
        length: int | None = None,
        packet_size: int | None = None,
        stream: int | None = None,
        live: bool = False,
        datagrams: bool = False,
        window: int = 1,
    ) -> None:
        self.code = _code(code)
        #: The stream's identifier, which no other stream may share. The default is random.
        self.stream = secrets.randbits(64) if stream is None else natural("stream", stream)
        options = {
            "length": optional("length", length),
            "packet_size": optional("packet_size", packet_size),
            "live": live,
            "datagrams": datagrams,
            "window": natural("window", window),
        }
        self._native = _native.Sender(native_code(self.code), self.stream, options)
        self.packet_size, self.capacity, _ = self._native.state()

    @property
    def finished(self) -> bool:
        """Whether the last generation has been loaded."""
        return self._native.state()[2]

    @property
    def generation(self) -> int | None:
        """The number of the loaded generation, as a receiver's `Progress` names it."""
        return self._native.generation()

    def load(self, data: _Bytes) -> int:
        """Encodes the next generation from the front of `data`. Returns the bytes that it took."""
        return self._native.load(_view(data)[: self.capacity].tobytes())

    def flush(self, data: _Bytes) -> int:
        """Loads as `load` does, but goes on however short `data` is. The packets shrink to fit."""
        return self._native.flush(_view(data)[: self.capacity].tobytes())

    def close(self, data: _Bytes = b"") -> int:
        """Loads as `flush` does, and ends the stream if it took all of `data`."""
        return self._native.close(_view(data)[: self.capacity + 1].tobytes())

    def load_datagrams(self, datagrams: Iterable[_Bytes]) -> int:
        """Loads as many of the first `datagrams` as fit in a generation. Returns their number."""
        return self._native.load_datagrams([_view(datagram).tobytes() for datagram in datagrams])

    def share_of(self, packets: int) -> int:
        """The packets to send for the loaded generation, if a full one gets this many."""
        return self._native.share_of(natural("packets", packets))

    def emit(self, generation: int | None = None) -> bytes:
        """The next packet of a `generation`, by default the loaded one. A receiver needs k."""
        return self._native.emit(optional("generation", generation))

    def send_all(self, data: _Bytes, packets: int, *, threads: int | None = None) -> list[bytes]:
        """Loads every full generation of `data` side by side, and gives the `packets` of each."""
        sent = self._native.send_all(
            _view(data).tobytes(), natural("packets", packets), optional("threads", threads)
        )
        size = self.packet_size
        return [sent[start : start + size] for start in range(0, len(sent), size)]


class Relay:
    """Recodes the packets of up to `window` generations, without knowing their code."""

    def __init__(self, *, window: int = 32, seed: int | None = None) -> None:
        seed = secrets.randbits(64) if seed is None else natural("seed", seed)
        self._native = _native.Relay(natural("window", window), seed)

    def push(self, packet: _Bytes) -> None:
        """Takes a packet, or raises `PacketError`."""
        self._native.push(_view(packet).tobytes())

    @property
    def rank(self) -> int:
        """The independent coding vectors that it holds of the generation that was pushed last."""
        return self._native.rank()

    @property
    def was_new(self) -> bool:
        """Whether the last packet is no sum of those before it."""
        return self._native.was_new()

    def recode(self) -> bytes:
        """A random sum of the packets of the generation that was pushed last."""
        return self._native.recode()


class Receiver:
    """Recovers one stream from packets in any order, holding up to `window` generations.

    Without a `code` it takes every built-in one. A generation holds up later ones for at most
    `deadline` seconds, if `tick` is called regularly. A "learned" one follows the stream's pace and
    its late packets. With `join` it starts at the first generation that it recovers, and with
    `follow` it moves on to a restarted sender. An "eager" `pace` tries at every packet, and a
    "patient" one waits for all n sources, the next generation or a `tick`.

    Any thread may call it. To keep the events of two threads in order, hold one lock around each
    call and the use of its result.
    """

    def __init__(
        self,
        code: Code | str | None = None,
        *,
        stream: int | None = None,
        window: int = 32,
        deadline: float | Literal["learned"] | None = None,
        join: bool = False,
        follow: bool = False,
        pace: Literal["adaptive", "eager", "patient"] = "adaptive",
    ) -> None:
        options = {
            "stream": optional("stream", stream),
            "window": natural("window", window),
            "deadline": None if deadline == "learned" else deadline,
            "learns_deadline": deadline == "learned",
            "join": bool(join),
            "follow": bool(follow),
            "pace": pace,
        }
        self._native = _native.Receiver(None if code is None else native_code(_code(code)), options)

    @property
    def finished(self) -> bool:
        """Whether the whole stream has been delivered or reported lost."""
        return self._native.is_finished()

    @property
    def length(self) -> int | None:
        """The stream's length, once a checksum has confirmed it."""
        return self._native.length()

    @property
    def next_generation(self) -> int:
        """The first generation that is neither delivered nor reported lost."""
        return self._native.next_generation()

    @property
    def progress(self) -> list[Progress]:
        """The progress of each generation that it holds or has wholly lost, for feedback."""
        return [Progress(**fields) for fields in self._native.progress()]

    @property
    def stats(self) -> Stats:
        """Counts of what it has taken and repaired."""
        return Stats(**self._native.stats())

    def push(self, packet: _Bytes) -> list[Data | Lost]:
        """Takes a packet and returns what that settles, or raises `PacketError`."""
        return _events(self._native.push(_view(packet).tobytes()))

    def push_all(
        self, packets: Iterable[_Bytes], *, threads: int | None = None
    ) -> list[Data | Lost]:
        """Pushes many packets, and repairs side by side. `stats` counts the rejected ones."""
        held = [_view(packet).tobytes() for packet in packets]
        return _events(self._native.push_all(held, optional("threads", threads)))

    def tick(self, now: float | None = None) -> list[Data | Lost]:
        """Tries what it holds, and applies the deadline. Call it from a timer.

        `now` is in seconds, on any one clock that starts from 0 up. The default is `time.monotonic()`.
        """
        return _events(self._native.tick(time.monotonic() if now is None else now))

    def until_tick(self, now: float | None = None) -> float | None:
        """The seconds from `now` until a `tick` has something to do, or None if only a packet can."""
        return self._native.until_tick(time.monotonic() if now is None else now)

    def flush(self) -> list[Data | Lost]:
        """Stops waiting for the generations that it holds, as on a timeout."""
        return _events(self._native.flush())

    def finish(self) -> list[Data | Lost]:
        """Flushes, and reports the rest of the stream as lost."""
        return _events(self._native.finish())


def send(
    data: _Bytes,
    code: Code | str | None = None,
    *,
    extra: int | None = None,
    packets: int | None = None,
    packet_size: int | None = None,
    stream: int | None = None,
) -> Iterator[bytes]:
    """The packets of `data`, with a number of `packets` for each generation, or `extra` beyond n.

    The default is 8 extra, or a preset's own number if `code` is its name.
    """
    view = _view(data)
    sender = Sender(code, length=len(view), packet_size=packet_size, stream=stream)
    if packets is not None and extra is not None:
        raise ValueError("give packets or extra, not both")
    count = _native.preset(code)[1] if isinstance(code, str) else sender.code.n + 8
    if extra is not None:
        count = sender.code.n + natural("extra", extra)
    if packets is not None:
        count = natural("packets", packets)
    if count < sender.code.k:
        raise ValueError(f"invalid packets: a generation needs at least k = {sender.code.k}")

    def emit_all(rest: memoryview) -> Iterator[bytes]:
        while not sender.finished:
            rest = rest[sender.load(rest) :]
            yield from (sender.emit() for _ in range(count))

    return emit_all(view)


def channel(
    packets: Iterable[_Bytes],
    *,
    hops: int = 1,
    loss: float = 0.0,
    corrupt: int = 0,
    ber: float = 0.0,
    sums: int | None = None,
    seed: int = 0,
) -> Iterator[bytes]:
    """What leaves a model network that recodes, loses and corrupts each generation's packets.

    Each link also flips each bit with probability `ber`. Each relay sends as many packets as reach
    it, or else a number of `sums` for each generation.
    """
    network = _native.FaultyNetwork(
        natural("hops", hops),
        loss,
        natural("corrupt", corrupt),
        ber,
        natural("seed", seed),
        optional("sums", sums),
    )
    for packet in packets:
        yield from network.push(_view(packet).tobytes())
    yield from network.flush()


def receive(
    packets: Iterable[_Bytes], code: Code | str | None = None, *, window: int = 512
) -> bytes:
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
    # A format with a byte order, as `ctypes` gives, cannot be cast.
    is_plain = view.c_contiguous and view.nbytes and len(view.format) == 1
    return view.cast("B") if is_plain else memoryview(view.tobytes())


def _code(code: Code | str | None) -> Code:
    if code is None:
        return preset("robust")
    return preset(code) if isinstance(code, str) else code


def _events(events: list[dict[str, Any]]) -> list[Data | Lost]:
    return [_event(fields) for fields in events]


def _event(fields: dict[str, Any]) -> Data | Lost:
    if "stream" in fields:
        return Restart(0, 0, **fields)
    return Data(**fields) if "data" in fields else Lost(**fields)
