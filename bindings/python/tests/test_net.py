import random

import pytest

from bdlrpc import Code, net

DATA = random.Random(1).randbytes(100_000)


@pytest.mark.parametrize("data", [b"", b"x", bytearray(DATA), memoryview(DATA)[::2]], ids=len)
def test_bytes_survive_a_faulty_network(data):
    packets = net.channel(net.send(data, extra=24), hops=3, loss=0.05, corrupt=4)
    assert net.receive(packets) == bytes(data)


def test_a_loss_raises_and_keeps_the_rest():
    packets = list(net.send(DATA, extra=0))
    with pytest.raises(net.LostDataError, match=r"22520\.\.45040; skipped 1") as caught:
        net.receive([*packets[:32], b"noise", *packets[64:]])
    events = caught.value.events
    assert events[:2] == [net.Data(0, DATA[:22520]), net.Lost(22520, 45040)]
    assert b"".join(event.data for event in events[2:]) == DATA[45040:]


def test_the_parts_carry_a_stream_of_unknown_length():
    code = Code(37, 32, 16, 3)
    sender, relay, receiver = net.Sender(code, packet_size=500), net.Relay(), net.Receiver(code)
    rest, events = DATA, []
    while not sender.finished:
        rest = rest[sender.load(rest) :]
        for _ in range(code.n):
            relay.push(sender.emit())
            events += receiver.push(relay.recode())
    assert receiver.finished and b"".join(event.data for event in events) == DATA
    with pytest.raises(net.PacketError, match="another code"):
        net.Receiver().push(relay.recode())
