from bodytrack_ros.io.messages.pairing import Recent

MS = 10**6


def test_the_nearest_stamp_is_paired_if_it_is_near():
    recent = Recent(3)
    for stamp_ms in (0, 33, 66, 100):
        recent.add(stamp_ms * MS, stamp_ms)
    assert [recent.take(stamp_ms * MS) for stamp_ms in (0, 55, 700, 95)] == [None, 66, None, 100]
