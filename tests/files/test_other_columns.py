"""Columns that hold no part of a chain: suppliers, what is not modelled, and the rest."""

import pickle
import re

import pandas as pd
import pytest
from support.paths import DATA

import basestock as bs
from basestock._command import main

FAULTS = DATA / "faults"
NAMES = "sku,stage,lead_time,holding,demand_mean,backorder"
STAGES = {"plant": "2,2,5,37.12,11", "depot": "1,4,,,6", "store": "1,7,,,9"}
LEVELS = [("plant", 26), ("depot", 15), ("store", 9)]


@pytest.fixture(params=["auto", "python"], ids=["fast path", "general path"])
def solve(request, run):
    return lambda path: run("solve", path, "--engine", request.param)


def linked(links, column="supplied_by"):
    """Write item A as stage<supplier pairs, and a sound item B."""
    pairs = [pair.split("<") for pair in links.split(" ")]
    rows = [f"A,{stage},{STAGES[stage]},{supplier}\n" for stage, supplier in pairs]
    return f"{NAMES},current_local_level,{column}\n{''.join(rows)}B,shop,1,1,5,9,3,plant\n"


@pytest.mark.parametrize(
    ("cells", "links"),
    [
        ("plant< depot<plant store<PLANT", "plant>depot plant>store"),
        ("plant< depot< store<plant;depot", "plant>store depot>store"),
        ("plant< depot< store<plant/depot", "plant>store depot>store"),
        ("plant< depot< store<plant store<depot", "plant>store depot>store"),
        ("plant<plant depot<plant store<plant", "plant>depot plant>store"),
        ("plant< depot<plant store<Acme", "plant>depot"),
    ],
)
def test_an_item_that_is_no_line_is_a_network(save, solve, cells, links):
    path = save(linked(cells))
    assert " ".join(f"{a}>{b}" for a, b, _ in bs.read_chains(path)["A"].links) == links
    assert bs.read_levels(path)["A"] == {"plant": 11, "depot": 6, "store": 9}
    assert "No demand is served by 'depot', 'store'" in solve(path)[1][0]["note"]


@pytest.mark.parametrize(
    "links", ["plant<store depot<plant store<depot", "plant< depot<store store<depot"]
)
def test_only_the_item_with_a_cycle_is_refused(save, solve, links):
    _, rows, _ = solve(save(linked(links)))
    assert "cycle" in rows[0]["error"]
    assert [row["sku"] for row in rows if row["echelon_level"]] == ["B"]


@pytest.mark.parametrize(
    "column", ["Supplier", "parent_id", "Source", "Upstream stage", "Ships from", "Fed by (site)"]
)
def test_other_names_for_the_supplier(save, column):
    frame = pd.read_csv(save(linked("plant< depot<plant store<plant", column)))
    with pytest.raises(bs.InputError, match=re.escape(f"column {column}: 'plant' supplies both")):
        bs.read_chains(frame)


@pytest.mark.parametrize(
    ("links", "column"),
    [
        ("plant<Acme depot<plant store<depot", "supplied_by"),
        ("plant<plant depot<plant store<depot", "supplied_by"),
        ("plant< depot<plant store<depot", "Parent"),
        ("plant<depot depot<store store<", "Ships to"),
        ("plant<plant depot<depot store<store", "Ship to"),
        ("plant<plant depot<depot store<store", "Destination"),
        ("plant<store depot<store store<store", "Ship to"),
        ("plant<store depot< store<", "Destination"),
        ("plant<plant depot<plant store<plant", "Source"),
        ("plant<Acme depot<plant store<", "Supplier"),
        ("plant<Acme,plant depot<plant,depot store<depot,store", "From,To"),
        ("plant<,plant depot<plant,depot store<depot,store", "supplied_by,Ship to"),
        ("plant<,store depot<plant,store store<depot,", "supplied_by,Destination"),
        ("plant<Acme/Store depot<n/a store<", "supplied_by"),
        ("plant<Acme depot<Acme store<Acme", "Ships from"),
        ("plant<plant depot<plant store<plant", "Vendor"),
        ("plant<store depot<store store<store", "Destination"),
        ("plant<plant depot< store<", "Supplier"),
    ],
)
def test_a_line_is_solved_in_the_order_of_flow(save, solve, links, column):
    path = save(linked(links, column))
    status, rows, err = solve(path)
    assert (status, "warning" in err) == (0, False)
    assert [(row["stage"], int(row["echelon_level"])) for row in rows[:3]] == LEVELS
    assert list(bs.solve(bs.read_chains(path)["A"]).levels.items()) == LEVELS
    assert list(bs.read_levels(path)["A"].items()) == LEVELS


def stage_names(path):
    return [stage.name for stage in bs.read_chains(path)["A"].stages]


def test_supplied_by_changes_the_order_with_a_warning(save, solve):
    path = save(linked("store<depot plant< depot<plant"))
    status, rows, err = solve(path)
    assert (status, "not that of the rows, for 'A'." in err) == (0, True)
    assert [(row["stage"], int(row["echelon_level"])) for row in rows[:3]] == LEVELS
    with pytest.warns(UserWarning, match="order that supplied_by gives"):
        assert list(bs.read_levels(path)["A"].items()) == LEVELS


@pytest.mark.parametrize(
    ("links", "column", "reason"),
    [
        ("store<depot depot<plant plant<", "Parent", "'depot' supplies 'store', but is not on"),
        ("store< plant<depot depot<store", "Ships to", "'depot' supplies 'store', but is not on"),
        ("plant<Acme depot<Bolt store<plant", "Supplier", "'plant' supplies 'store', but"),
        ("plant<store depot<store store<", "Ships to", "'store' is supplied by both"),
    ],
)
def test_other_columns_never_change_the_order(save, links, column, reason):
    with pytest.raises(bs.InputError, match=f"Lines 2 to 4, column {column}: {reason}.* rename it"):
        bs.read_chains(save(linked(links, column)))


def test_a_hub_that_is_its_own_source(save):
    path = save(f"{NAMES},Source\nA,hub,2,1,,,hub\nA,east,1,2,5,9,hub\nA,west,1,2,5,9,hub\n")
    with pytest.raises(bs.InputError, match=r"'hub' supplies both .* rename it"):
        bs.read_chains(path)


def test_an_outside_supplier_on_every_row(save):
    with pytest.warns(UserWarning, match="gives a later stage an outside supplier for 'A'"):
        assert stage_names(save(linked("plant<Acme store<Acme"))) == ["plant", "store"]
    shops = save(f"{NAMES},supplied_by\nA,east,1,2,5,9,hub\nA,west,1,2,5,9,hub\n")
    with pytest.raises(bs.InputError, match="'west' is supplied by 'hub', which is no stage"):
        bs.read_chains(shops)


def test_numbered_stages_as_pandas_writes_them(save):
    path = save(f"{NAMES},supplied_by\nA,020,1,2,5,9,10.0\nA,010,1,1,,,\n")
    with pytest.warns(UserWarning, match="order that supplied_by gives"):
        assert stage_names(path) == ["010", "020"]


def test_a_unit_is_no_link(save):
    path = save(f"{NAMES},Supply (weeks)\nA,1,2,1,,,2\nA,2,1,1,5,9,6\n")
    assert stage_names(path) == ["1", "2"]


@pytest.mark.parametrize("column", ["Vendor ID", "Supply", "Supplied by (vendor)"])
def test_a_number_that_matches_by_chance_moves_nothing(save, column):
    path = save(f"{NAMES},{column}\nA,100,2,1,,,200\nA,200,1,1,5,9,731\n")
    with pytest.warns(UserWarning, match="for 'A'. The rows keep their order"):
        assert stage_names(path) == ["100", "200"]


def test_a_branch_of_numbered_stages(save):
    path = save(f"{NAMES},Source\nA,10,2,1,,,731\nA,20,1,2,5,9,10\nA,30,1,2,5,9,10\n")
    with pytest.raises(bs.InputError, match="'10' supplies both"):
        bs.read_chains(path)


def test_a_warning_and_a_note(solve):
    status, (row,), err = solve(FAULTS / "ignored-columns.csv")
    columns = ["order_lead_time"]
    assert (status, "Did you mean" in err) == (0, False)
    assert re.findall(r"warning: .*The column '(\w+)'", err) == columns
    assert re.findall(r"'(\w+)'", row["note"]) == columns


UNMODELLED = """Shelf life (days); shelflife; Expiry date
Capacity [units/wk]; Max order qty; Order lead time; Customer LT; Yield %; Scrap rate
Seasonality index; Return rate; backorder_fraction; Demand autocorrelation; Inventory budget"""
MODELLED = {
    "review_period": "Review period (weeks); Order interval",
    "min_order": "MOQ; MinOrderQty; minimumorderquantity; Min. order (pcs)",
    "order_multiple": "Pack size; Case pack; lot_size; BATCHSIZE; Units per case",
    "order_cost": "Setup cost ($); Ordering cost; Cost per order",
    "lead_time_std": "LT_SD; Lead time std. dev.; Std dev of lead time; sigma_LT",
}
SPELLINGS = dict.fromkeys(re.split("; |\n", UNMODELLED), "The model leaves out") | {
    "leadtimevariance": "'lead_time_std': HEADER",
    "Demand lost": "'lost_sales': HEADER",
    "LostSales": "Give yes or no",
    "CSL": "'cycle_service': HEADER",
    "EOQ": "'order_multiple': HEADER",
}


@pytest.mark.parametrize(("column", "warning"), SPELLINGS.items())
def test_spellings(save, column, warning):
    with pytest.warns(UserWarning, match=warning):
        chains = bs.read_chains(save(f"{NAMES},{column}\nA,a,1,1,5,9,2\n"))
    (record,) = bs.to_records(bs.solve_many(pickle.loads(pickle.dumps(chains))))
    assert column in record["note"]


@pytest.mark.parametrize(
    ("column", "field"),
    [
        ("reviewperiod", "review_period"),
        ("Order multiple", "order_multiple"),
        ("Lead time (std)", "lead_time_std"),
        *((name, field) for field, names in MODELLED.items() for name in names.split("; ")),
    ],
)
def test_an_ordering_column_is_read_by_its_usual_names(save, column, field):
    path = save(f"{NAMES},{column}\nA,a,1,1,5,9,2\n")
    (stage,) = bs.read_chains(path, time_unit="week")["A"].stages
    assert getattr(stage, field) == 2


@pytest.mark.parametrize(
    ("column", "idle", "telling"),
    [
        ("Yield", ["", "0", "0.0", "0 pcs", "No", "FALSE", "n/a", "-"], ["10", "0.5", "yes"]),
        ("Backorders allowed", ["", "yes", "1"], ["no", "0"]),
    ],
)
def test_only_the_items_that_it_applies_to_have_the_note(save, solve, column, idle, telling):
    rows = "".join(f"{i},a,1,1,,,{cell}\n{i},b,1,2,5,9\n" for i, cell in enumerate(idle + telling))
    _, results, err = solve(save(f"{NAMES},{column}\n{rows}"))
    noted = [column in row["note"] for row in results if row["stage"] == "b"]
    assert noted == [False] * len(idle) + [True] * len(telling)
    assert err.count("warning") == 1


def test_the_rest_are_listed_with_no_warning(save, capsys):
    rest = ["Colour", "Lot number", "Batch #", "Reviewed by", "Supplier", "Salt", "Yield"]
    rest += ["On order qty", "List price", "Price per case"]
    path = save(f"{NAMES},,{','.join(rest)}\nA,a,1,1,5,9,,pump,7,7,Jo,Acme,2,0,4,4,4\n")
    assert main(["solve", str(path)]) == 0
    said = capsys.readouterr().err
    assert said.count(f"Columns not used: {str(rest)[1:-1]}.") == 1
    assert "note" not in said


SITES = "Item,Location,{},Lead time,Demand,Fill rate\n"
SITES += "A,DC,{},3,1,0.9\nA,York,{},1,5,0.9\nB,York,,1,5,0.9\n"
PARTS = "Item,{},Lead time,Demand,Fill rate\n7,,1,5,0.9\n8,7,1,5,0.9\n"


@pytest.mark.parametrize(
    ("text", "warning", "noted"),
    [
        (SITES.format("Source", "Acme", "dc"), "other sites of 'A'", [True, True, False]),
        (SITES.format("Ships to", "York", ""), "other sites of 'A'", [True, True, False]),
        (SITES.format("Source", "DC", "York"), "", [False] * 3),
        (PARTS.format("Parent"), "other items for '8'", [False, True]),
        (PARTS.format("supplied_by"), "other items for '8'", [False, True]),
        (PARTS.format("Vendor"), "", [False, False]),
    ],
)
def test_a_link_to_another_site_or_item(save, solve, text, warning, noted):
    _, rows, err = solve(save(text))
    assert (warning in err, "warning" in err) == (True, bool(warning))
    assert ["ignore" in row["note"] for row in rows] == noted


@pytest.mark.parametrize("column", ["Qty", "Units needed", "Quantity required", "Pcs per set"])
def test_a_count_of_parts_under_another_name(save, column):
    rows = "A,leg,2,1,,,,\nA,stool,1,5,5,9,leg,3\n"
    path = save(f"{NAMES},supplied_by,{column}\n{rows}")
    with pytest.warns(UserWarning, match="takes one unit from its supplier"):
        bs.read_chains(path)
    assert bs.read_chains(path, columns={"quantity": column})["A"].links == (("leg", "stool", 3),)
