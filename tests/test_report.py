from published import named

import basestock as bs


def test_stages():
    assert repr(bs.solve(named("stages", "three-stages"))).splitlines() == [
        "Optimal base-stock levels",
        "",
        "stage  echelon level  local level",
        "s0                26           11",
        "s1                15            6",
        "s2                 9            9",
        "",
        "Cost: 72.0467 per unit of time (long-run average)",
    ]


def test_a_continuous_chain():
    lines = repr(bs.solve(named("continuous", "figure-2-short"))).splitlines()
    assert lines[7].split() == ["4.16689", "to", "5.30887", "5", "4"]
    assert lines[-1] == "Cost: 90.0431 per unit of time (discounted at 0.1)"


def test_thousands_of_thresholds_fit_one_screen():
    lines = repr(bs.solve(named("busy", "moving-jumps"))).splitlines()
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 80


def test_names_stay_text():
    stage = bs.Stage("<b>\x1b[2J\n", lead_time=1, holding=1)
    policy = bs.solve(bs.Chain.from_stages([stage], demand=1, backorder=9))
    assert r"<b>\x1b[2J\n" in repr(policy)
    assert r"<td>&lt;b&gt;\x1b[2J\n</td>" in policy._repr_html_()
