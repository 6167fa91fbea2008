"""Released journals hold these hashes, so their formula must never move."""

from hashlib import sha256

import pytest

from journal import chain


@pytest.mark.parametrize("time", ["2026-01-09 10:00:00.250000", "2026-01-09 11:00:00.25+01"])
def test_a_hash_covers_each_column_with_its_length(time):
    columns = (12, "meter:Zä", 3, "read", 1, "2025-12-31", time, "clerk", "", None, 7, '{"a":1}')
    text = (
        "abc|2:12|8:meter:Zä|1:3|4:read|1:1|10:2025-12-31|32:2026-01-09T10:00:00.250000+00:00"
        '|5:clerk|0:|-|1:7|7:{"a":1}'
    )
    assert chain.link("abc", columns) == sha256(text.encode()).hexdigest()
