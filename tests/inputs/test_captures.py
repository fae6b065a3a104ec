"""Captures of a 5G core: each packet counts once, in however many places and parts it was seen."""

import struct

import dpkt
import numpy as np
import pytest

from netsim import InputError
from netsim.inputs.describe import describe
from tests.inputs.samples import MISREAD
from tests.inputs.test_containers import EPOCH, PHONE, SERVER, capture, ethernet, ip, read

V4, V6 = (SERVER, PHONE), ("2001:db8::7", "2001:db8::10")
CORE, CORE_6 = ("203.0.113.1", "203.0.113.2"), ("2001:db8:1::1", "2001:db8:1::2")
MAC, SNAP = b"\2\0\0\0\0", b"\xaa\xaa\3\0\0\0\x08\0"


def packet(number, ends=V4, size=100, hops=64):
    made = ip(*ends, number.to_bytes(4) + b"x" * (size - 4))
    made.ttl = made.hlim = hops
    return bytes(made)


def tunnel(inner, ends=CORE):
    return ip(*ends, struct.pack(">BBHI", 0x30, 255, len(inner), 1) + inner, 2152)


def cooked(data, interface, link):
    kind, way = 0x800 if data[0] >> 4 == 4 else 0x86DD, 4 * (interface > 0)
    if link == 113:
        return bytes(dpkt.sll.SLL(type=way, ethtype=kind, data=data))
    return bytes(dpkt.sll2.SLL2(type=way, ethtype=kind, intindex=interface, data=data))


def pcap(frames, link, snap=None):
    """`frames` are (µs, bytes)."""
    content = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 0, link)
    for us, data in sorted(frames, key=lambda frame: frame[0]):
        content += struct.pack("<4I", *divmod(us, 10**6), len(data[:snap]), len(data)) + data[:snap]
    return content


def pcapng(frames, links, snap=None):
    """`frames` are (µs, interface, bytes). They are written interface by interface."""
    blocks = [dpkt.pcapng.SectionHeaderBlockLE()]
    blocks += [dpkt.pcapng.InterfaceDescriptionBlockLE(linktype=link) for link in links]
    content = b"".join(map(bytes, blocks))
    for us, interface, data in sorted(frames, key=lambda frame: -frame[1]):
        body = struct.pack("<5I", interface, 0, us, len(data[:snap]), len(data)) + data[:snap]
        length = struct.pack("<I", 12 + len(body) + -len(body) % 4)
        content += b"\6\0\0\0" + length + body + bytes(-len(body) % 4) + length
    return content


@pytest.mark.parametrize(
    ("name", "packets", "size"),
    [("any_interface.pcap", 20, 1016), ("tunnel_fragments.pcap", 20, 1550), ("ppp.pcap", 10, 1054)],
)
def test_samples(tmp_path, name, packets, size):
    trace = read(tmp_path, (MISREAD / name).read_bytes(), destination="192.0.2.2")
    assert trace.sizes_bytes.tolist() == [size] * packets
    np.testing.assert_allclose(np.diff(trace.times_s), 0.01)


def test_inspect_counts_the_copies():
    facts = dict(describe(MISREAD / "any_interface.pcap", {}))
    assert (facts["packets"], facts["copies"][:9]) == ("20", "20 frames")


@pytest.mark.parametrize("snap", [None, 108])
@pytest.mark.parametrize("ends", [V4, V6])
@pytest.mark.parametrize("layout", [113, 276, "interfaces"])
def test_a_packet_counts_once_and_a_retransmission_again(tmp_path, layout, ends, snap):
    """Each packet is routed, tunnelled after a wait in a queue, and perhaps missed in one place."""
    rng = np.random.default_rng(0)
    numbers, frames = [*range(30), 3, 3, 17], []  # the last three are sent again, bit for bit
    for order, number in enumerate(numbers):
        us, routed = 5000 * order, packet(number, ends, hops=63)
        way = [(us, 0, packet(number, ends)), (us + 40, 1, routed)]
        way += [(us + int(rng.integers(60, 30_000)), 2, bytes(tunnel(routed)))]
        frames += way if number in (3, 17) else [way[i] for i in rng.permutation(3)[:2]]
    if layout == "interfaces":
        content, header = pcapng(frames, [101] * 3, snap), 0
    else:
        content = pcap([(us, cooked(data, at, layout)) for us, at, data in frames], layout, snap)
        header = {113: 16, 276: 20}[layout]
    sizes = read(tmp_path, content, destination=ends[1]).sizes_bytes
    assert sizes.tolist() == [header + len(packet(0, ends))] * len(numbers)


def test_one_interface_can_still_be_selected_or_be_a_user(tmp_path):
    frames = [(1000 * n, 0, packet(n)) for n in range(4)]
    content = pcapng(frames + [(us + 9, 1, bytes(tunnel(p))) for us, _, p in frames], [101, 101])
    assert read(tmp_path, content, select="interface=1").sizes_bytes.tolist() == [164] * 4
    users = read(tmp_path, content, user_column="interface").users
    assert [part.sizes_bytes.sum() for part in users.values()] == [4 * 128, 4 * 164]


def test_a_bridge_echoes_a_packet_but_a_burst_of_equal_packets_is_kept(tmp_path):
    """The first version of Linux's header does not tell a bridge from its port."""
    echoed = [(5000 * n + us, cooked(packet(n), 1, 113)) for n in range(6) for us in (0, 8)]
    assert len(read(tmp_path, pcap(echoed, 113)).times_s) == 6
    burst = [(50 * n + at, cooked(packet(0), at, 113)) for n in range(40) for at in (0, 1)]
    assert len(read(tmp_path, pcap(burst, 113)).times_s) == 40


def test_an_equal_packet_elsewhere_and_much_later_is_another(tmp_path):
    frames = [(0, cooked(packet(0), 0, 276)), (3_000_000, cooked(packet(0), 1, 276))]
    assert read(tmp_path, pcap(frames, 276)).times_s.tolist() == [0, 3]


def test_a_packet_that_offload_splits_counts_as_its_segments(tmp_path):
    def segment(number, size):
        made = ip(*V4)
        made.id, made.p = number, 6
        made.data = dpkt.tcp.TCP(seq=1000 * number, data=bytes(size))
        return bytes(made)

    frames = [(0, cooked(segment(0, 3000), 0, 276))]
    frames += [(20 + n, cooked(segment(n, 1000), 1, 276)) for n in range(3)]
    assert read(tmp_path, pcap(frames, 276)).sizes_bytes.tolist() == [1060] * 3


def fragments(whole, number, step=600):
    data = bytes(whole.data)
    for start in range(0, len(data), step):
        part, more = data[start : start + step], start + step < len(data)
        if isinstance(whole, dpkt.ip.IP):
            made = dpkt.ip.IP(src=whole.src, dst=whole.dst, p=17, id=number, data=part)
            made.mf, made.offset = more, start // 8
        else:
            part = struct.pack(">BxHI", 17, start | more, number) + part
            made = dpkt.ip6.IP6(src=whole.src, dst=whole.dst, nxt=44, plen=len(part), data=part)
        yield bytes(made)


@pytest.mark.parametrize(("core", "headers"), [(CORE, 36), (CORE_6, 64)])
@pytest.mark.parametrize("snap", [None, 160])
def test_a_tunnels_fragments_are_one_packet(tmp_path, core, headers, snap):
    """They come in any order, on two interfaces, and their identifications come round again."""
    rng, frames, sizes = np.random.default_rng(1), [], [1500, 700, 1300, 200, 1400, 900]
    for number, size in enumerate(sizes):
        parts = list(fragments(tunnel(packet(number, size=size - 28), core), number % 2))
        for us, part in zip(rng.permutation(len(parts)).tolist(), parts, strict=True):
            frames += [(10**5 * number + us + 9 * at, cooked(part, at, 276)) for at in (0, 1)]
    trace = read(tmp_path, pcap(frames, 276, snap))
    assert trace.sizes_bytes.tolist() == [20 + headers + size for size in sizes]


def test_a_users_own_fragments_stay_apart(tmp_path):
    parts = list(fragments(ip(*V4, bytes(1000)), 1))
    for wrap, more in ((bytes, 0), (lambda part: bytes(tunnel(part)), 36)):
        trace = read(tmp_path, pcap(enumerate(map(wrap, parts)), 101), destination=PHONE)
        assert trace.sizes_bytes.tolist() == [620 + more, 428 + more]


def wifi(data, flags=2, sequence=0):
    """A QoS data frame from an access point."""
    addresses = MAC + b"\1" + MAC + b"\2" + MAC + b"\3"
    return bytes([0x88, flags, 0, 0]) + addresses + struct.pack("<HH", sequence << 4, 0) + data


def outer(protocol, data):
    made = ip(*CORE)
    made.p, made.data = protocol, data
    return bytes(made)


PPPOE = b"\x11\0\0\1\0\x82\0\x21"
LINKS = {
    "ns-3's PPP": (9, lambda p: b"\0\x21" + p),
    "compressed PPP": (9, lambda p: b"\x21" + p),
    "PPP in HDLC": (50, lambda p: bytes(dpkt.ppp.PPP(data=p))),
    "Cisco": (104, lambda p: b"\x0f\0\x08\0" + p),
    "PPPoE": (51, lambda p: PPPOE + p),
    "PPPoE on Ethernet": (1, lambda p: bytes(12) + b"\x88\x64" + PPPOE + p),
    "LLC": (1, lambda p: bytes(12) + b"\0\x88" + SNAP + p),
    "two VLANs": (1, lambda p: bytes(12) + b"\x88\xa8\0\5\x81\0\0\6\x08\0" + p),
    "MPLS": (1, lambda p: bytes(12) + b"\x88\x47\0\1\0\x40\0\2\1\x40" + p),
    "loopback": (0, lambda p: b"\2\0\0\0" + p),
    "Wi-Fi": (105, lambda p: wifi(SNAP + p)),
    "radiotap": (127, lambda p: b"\0\0\x09\0\2\0\0\0\0" + wifi(SNAP + p)),
    "srsRAN": (156, lambda p: tunnel(p).data.data),
    "IP in IP": (101, lambda p: outer(4, p)),
    "GRE with a key": (101, lambda p: outer(47, b"\x20\0\x08\0\0\0\0\7" + p)),
    "bridged GRE": (101, lambda p: outer(47, b"\0\0\x65\x58" + ethernet(dpkt.ip.IP(p)))),
}


@pytest.mark.parametrize("kind", LINKS)
def test_links_and_tunnels(tmp_path, kind):
    link, wrap = LINKS[kind]
    trace = read(tmp_path, capture(lambda p: wrap(bytes(p)), linktype=link), destination=PHONE)
    assert trace.sizes_bytes.tolist() == [len(wrap(packet(0)))] * 3


@pytest.mark.parametrize(("protected", "receiver"), [(0, PHONE), (0x40, "02:00:00:00:00:01")])
def test_wifis_retries_are_no_load(tmp_path, protected, receiver):
    tries = [(0, 0), (0, 8), (0, 8), (1, 0), (2, 8)]  # the first try of the last was missed
    frames = [wifi(SNAP + packet(n), 2 | protected | retry, n) for n, retry in tries]
    content = pcap(enumerate([*frames, b"\xd4\0\0\0" + MAC + b"\2"]), 105)
    assert read(tmp_path, content, destination=receiver).times_s.tolist() == [0, 3e-6, 4e-6]


def test_an_unknown_link_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"link type, 195.*CSV"):
        read(tmp_path, pcap([(EPOCH, bytes(20))], 195))


@pytest.mark.parametrize(
    ("title", "labels"),
    [
        ("Protocol", ["UDP", "GTP <UDP>"]),
        ("_ws.col.Protocol", ["TCP", "GTP/TCP"]),
        ("sll.ifindex", ["1", "4"]),
        ("sll.pkttype", ["0", "4"]),
    ],
)
def test_an_export_that_shows_its_copies_asks(tmp_path, title, labels):
    rows = [f"0.0{n},{SERVER},{PHONE},{label},100\n" for n in range(4) for label in labels]
    content = f"Time,Source,Destination,{title},Length\n" + "".join(rows)
    with pytest.raises(InputError, match=f"'{title}' splits"):
        read(tmp_path, content)
    assert len(read(tmp_path, content, select=f"{title}={labels[0]}").times_s) == 4


@pytest.mark.parametrize("copies", [1, 2, 3])
def test_an_export_that_hides_its_copies_is_warned_of(tmp_path, recwarn, copies):
    """Bursts of one to six full packets, which are 50 µs apart."""
    bursts = np.random.default_rng(0).integers(1, 7, 40)
    times = [0.01 * n + 5e-5 * k for n, count in enumerate(bursts) for k in range(count)]
    rows = [f"{t + 8e-6 * c:.6f},{SERVER},{PHONE},1500\n" for t in times for c in range(copies)]
    read(tmp_path, "Time,Source,Destination,Length\n" + "".join(rows))
    said = [f"listed {copies} times" in str(warning.message) for warning in recwarn]
    assert said == [True] * (copies > 1)
