import random
import threading

import pytest

from bdlrpc import Code, net

TEXT = b"a line of text, of no great length\n" * 3000
CAPACITY = 22520


def joined(events):
    return b"".join(event.data for event in events if isinstance(event, net.Data))


def test_the_default_survives_a_flip_in_every_packet():
    rng = random.Random(1)
    packets = [bytearray(packet) for packet in net.send(TEXT)]
    for packet in packets:
        packet[rng.randrange(44, len(packet))] ^= 1 << rng.randrange(8)
    receiver = net.Receiver()
    assert joined(receiver.push_all(packets, threads=2) + receiver.finish()) == TEXT
    assert receiver.stats.corrected_words > 100 and receiver.length == len(TEXT)
    assert net.Sender().code == net.preset("robust")
    assert net.receive(net.channel(net.send(TEXT), hops=0, ber=1e-4)) == TEXT


def test_any_number_of_packets_from_k_up():
    assert len(list(net.send(TEXT, packets=16))) == 5 * 16
    assert net.receive(net.send(TEXT, packets=16)) == TEXT
    bulk = list(net.send(TEXT, "bulk"))
    assert len(bulk) == 2 * 64 and net.receive(net.channel(bulk, corrupt=4)) == TEXT
    assert (
        net.Sender(stream=1, length=len(TEXT)).send_all(TEXT, 20)
        == list(net.send(TEXT, packets=20, stream=1))[:80]
    )
    for bad, cause in [
        ({"packets": 15}, "k = 16"),
        ({"packets": 20, "extra": 1}, "not both"),
        ({"code": "x"}, "bulk"),
    ]:
        with pytest.raises(ValueError, match=cause):
            net.send(TEXT, **bad)


def test_feedback_stops_a_live_sender():
    sender, receiver = net.Sender(live=True), net.Receiver(pace="eager")
    for line in [b"one", b"", b"three"]:
        sender.flush(line)
        assert receiver.push(sender.emit()) == []
        assert receiver.progress == [net.Progress(sender.stream, sender.generation, 1, 15)]
        assert joined(receiver.push_all(sender.emit() for _ in range(15))) == line
        assert receiver.next_generation == sender.generation + 1
    sender.close()
    receiver.push_all(sender.emit() for _ in range(16))
    assert receiver.finished and len(sender.emit()) == 76


def test_deadline_join_and_follow():
    tail = list(net.send(TEXT))[40:80]
    late = [net.Lost(0, CAPACITY), net.Data(CAPACITY, TEXT[CAPACITY : 2 * CAPACITY])]
    waiting = net.Receiver(deadline=0)
    assert waiting.push_all(tail) == [] and waiting.tick() == late
    follower = net.Receiver(join=True, follow=True)
    assert follower.push_all(tail) == late
    assert follower.push_all(net.send(b"new", stream=7))[1:] == [
        net.Restart(0, 0, 7),
        net.Data(0, b"new"),
    ]
    with pytest.raises(ValueError, match="deadline"):
        net.Receiver(deadline=-1)


def test_a_learned_deadline_passes_and_late_packets_are_counted():
    packets = list(net.send(TEXT))
    receiver = net.Receiver(deadline="learned")
    assert receiver.push_all(packets[40:80]) + receiver.tick(100) + receiver.tick(100.9) == []
    assert receiver.tick(101.1)[0] == net.Lost(0, CAPACITY)
    receiver.push_all(packets[:7])
    assert receiver.stats.late_packets == 7


def test_a_timer_thread_may_call_the_receiver():
    data = TEXT * 20
    receiver, done, timed = net.Receiver(), threading.Event(), []

    def timer():
        while not done.is_set():
            timed.append(receiver.tick())

    thread = threading.Thread(target=timer)
    thread.start()
    try:
        events = [
            event
            for packet in net.channel(net.send(data), corrupt=3)
            for event in receiver.push(packet)
        ]
        events += receiver.finish()
        assert thread.is_alive()
    finally:
        done.set()
        thread.join()
    events += [event for some in timed for event in some]
    assert timed and joined(sorted(events, key=lambda event: event.offset)) == data


def test_relays_draw_their_own_seeds():
    def sums(relay):
        return [relay.push(packet) or relay.recode() for packet in net.send(b"x", stream=1)]

    assert sums(net.Relay()) != sums(net.Relay())
    assert sums(net.Relay(seed=0)) == sums(net.Relay(seed=0))


def test_a_weak_code_is_told_from_a_preset():
    assert net.single_packet_loss(Code(32, 32, 28, 8)) > 0.05
    assert net.single_packet_loss("bulk") == 0


def test_datagrams_keep_their_bounds_and_cost_few_packets():
    sender, receiver = net.Sender(datagrams=True), net.Receiver()
    sent = [b"one", b"", bytes(1400)]
    assert sender.load_datagrams(sent) == 3 and sender.share_of(40) == 6
    packets = [sender.emit() for _ in range(6)]
    assert [event.data for event in receiver.push_all(packets[3:]) + receiver.tick()] == sent


def test_feedback_runs_on_the_callers_clock():
    sender, relay = net.Sender(window=2), net.Relay()
    receiver = net.Receiver(deadline=5)
    sender.load(TEXT)
    sender.load(TEXT[sender.capacity :])
    assert receiver.push_all(sender.emit() for _ in range(16)) == []
    assert net.Progress(sender.stream, 0, 0, 16) in receiver.progress
    packet = sender.emit(0)
    for was_new in (True, False):
        relay.push(packet)
        assert (relay.rank, relay.was_new) == (1, was_new)
    assert receiver.tick(100) == [] and receiver.until_tick(102) == 3
    assert receiver.tick(105)[0] == net.Lost(0, sender.capacity)
    with pytest.raises(ValueError, match="time"):
        receiver.tick(-1)


def test_relays_top_up():
    assert len(list(net.channel(net.send(b"x"), hops=2, loss=0.3, sums=50))) == 50
