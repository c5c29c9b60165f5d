"""A planner's steps, in headless Chromium."""

import shlex
import shutil

import openpyxl
import pytest
from playwright.sync_api import expect, sync_playwright
from support.paths import EXAMPLES
from support.server import serving

import basestock as bs
from basestock._command import main

SHOP = EXAMPLES / "bike-shop"
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def address():
    with serving() as (_, address):
        yield address


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def new_tab(browser, address):
    """Opens tabs, and then checks that none had an error or asked any other server."""
    faults = []

    def opened():
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda x: x.url.startswith((address, "blob:")) or faults.append(x.url))
        page.on("console", lambda x: "Content Security" in x.text and faults.append(x.text))
        page.goto(address)  # which waits until its scripts have run
        return page

    with browser.new_context(viewport={"width": 1280, "height": 800}) as context:
        yield opened
    assert faults == []


@pytest.fixture
def page(new_tab):
    return new_tab()


def drop(page, path, box="file"):
    data = page.evaluate_handle(
        """([name, text]) => {
            const data = new DataTransfer();
            data.items.add(new File([text], name));
            return data;
        }""",
        [path.name, path.read_text("utf-8")],
    )
    page.dispatch_event(f"#drop-{box}", "drop", {"dataTransfer": data})


def names(page):
    return page.locator("#grid-rows .name span:first-child")


def reorder_point(page):
    return page.locator("#stages tbody td").first


def cells(path):
    return list(openpyxl.load_workbook(path).active.values)


def test_the_four_steps(page, tmp_path, monkeypatch):
    drop(page, SHOP / "items.csv")
    expect(page.locator("#questions")).to_contain_text("Average demand")
    drop(page, SHOP / "sales.csv", "history")
    expect(page.locator("#doubts")).to_contain_text("no costs for 6 items")
    page.get_by_role("button", name="Review").click()
    page.get_by_label("Yearly cost of stock: for all items").fill("25")
    page.get_by_text("How the files are read").click()
    page.get_by_label("Sum sales by").select_option("week")
    page.get_by_role("button", name="Continue").click()

    options = {"history": SHOP / "sales.csv", "period": "week", "defaults": {"holding_rate": "25%"}}
    table = bs.solve_table(SHOP / "items.csv", **options)
    expect(page.locator("#totals")).to_contain_text(f"{table['saving'].sum():.2f}")
    value = table["expected_stock"] * [3.10, 6.40, 18.90, 21.50, 9.75, 44.00]
    expect(page.locator("#totals .tile").nth(1)).to_contain_text(f"Value of stock{value.sum():.2f}")
    expect(page.locator("#totals .tile").first).to_contain_text("today, as modelled")
    expect(names(page)).to_have_text(list(table["sku"][(-value).argsort()]))
    expect(page.locator("#curve .point")).to_have_count(9 + 2)
    page.get_by_label("Search items").fill("412")
    expect(names(page)).to_have_text(["00412"])

    names(page).click()
    expect(reorder_point(page)).to_have_text(f"{table['reorder_point'][0]:.0f}")
    expect(page.locator("#trial")).to_contain_text("Delivered")
    for name, value in (
        ("Fill-rate target", "99"),
        ("Lead time", "4"),
        ("Review period", "2"),
        ("Batch", "20"),
    ):
        before = page.locator("#stages").inner_text()
        page.get_by_role("slider", name=name).fill(value)
        expect(page.locator("#stages")).not_to_have_text(before, use_inner_text=True)
    shown = reorder_point(page).inner_text()

    page.get_by_role("button", name="Download with 4 changes").click()
    expect(page.locator("#download")).to_be_visible()
    command = page.locator("#command").inner_text()
    with page.expect_download() as settings:
        page.get_by_role("button", name="Save the settings").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the workbook").click()
    download.value.save_as(tmp_path / "page.xlsx")
    monkeypatch.chdir(shutil.copytree(SHOP, tmp_path / "shop"))
    assert main(shlex.split(command)[1:]) == 0
    header, first, *_ = found = cells(tmp_path / "page.xlsx")
    assert found == cells("levels.xlsx")
    assert str(first[header.index("reorder_point")]) == shown
    settings.value.save_as(tmp_path / "shop" / "settings.toml")
    assert main(["solve", "--settings", "settings.toml", "--output", "again.xlsx"]) == 0
    assert found == cells("again.xlsx")


def test_the_page_asks_with_the_files_own_headers(page, save):
    drop(page, save("Artikel;Zeit;Bedarf;Service level\nA;2;5;90%\nB;1;3;90%"))
    for label, header in (
        ("Item code", "Artikel"),
        ("Lead time", "Zeit"),
        ("Average demand", "Bedarf"),
    ):
        page.get_by_label(f"{label}: column", exact=True).select_option(header)
    page.get_by_label("Service target: column").select_option("Service level")
    page.locator("#field-target").select_option("cycle_service")
    page.get_by_label("Lead time: unit of time").select_option("week")
    page.get_by_role("button", name="Continue").click()
    expect(page.locator("#doubts")).to_contain_text("'Bedarf' is taken to be in the same unit")
    drop(page, save("Artikel;Zeit;Bedarf;Service level\nC;2;5;90%"))  # mended, so nothing is asked
    expect(names(page)).to_have_text(["C"])
    names(page).first.click()
    expect(page.get_by_role("slider", name="Cycle-service target")).to_have_value("90")
    expect(reorder_point(page)).to_have_text("14")  # the 90% quantile of Poisson(10)


def test_the_page_asks_how_often_orders_go_out(page, save):
    drop(page, save("Item,Lead time (days),Demand per day,Fill rate,Holding\nA,3,40,95%,1"))
    expect(page.locator("#doubts")).to_contain_text("With a daily review")
    page.get_by_role("button", name="Review").click()
    page.locator("#questions").get_by_label("Review period: for all items").fill("daily")
    page.get_by_role("button", name="Continue").click()
    expect(names(page)).to_have_text(["A"])
    expect(page.locator("#doubts")).to_be_hidden()


def test_by_keyboard_alone(page):
    for _ in range(3):
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(names(page)).to_have_count(6)
    second = names(page).nth(1).inner_text()
    for _ in range(20):
        if page.evaluate("document.activeElement.id") != "grid-body":
            page.keyboard.press("Tab")
    for key in "ArrowDown", "Enter":
        page.keyboard.press(key)
    expect(page.locator("#item h1")).to_have_text(second)
    for key in "Tab", "Tab", "End":
        page.keyboard.press(key)
    expect(page.locator("#box-fill_rate")).to_have_value("99.9")
    page.locator("#box-lead_time").fill("20")
    page.keyboard.press("Escape")
    expect(page.locator("#box-lead_time")).not_to_have_value("20")
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="Download with 1 change", exact=True)).to_be_visible()
    expect(page.locator(".badge.changed")).to_have_count(1)
    expect(page.locator("#grid-body")).to_be_focused()


def test_a_bad_file_or_another_tab_loses_nothing(page, new_tab, save):
    page.get_by_role("button", name="try the example").click()
    names(page).first.click()
    page.get_by_role("slider", name="Lead time").fill("9")
    (other := new_tab()).get_by_role("button", name="try the example").click()
    expect(names(other)).to_have_count(6)
    expect(other.locator(".badge.changed")).to_have_count(0)
    other.close()
    drop(page, save("length = [", "bad.toml"))
    expect(page.locator("#fault")).to_contain_text("bad.toml: The file is not valid TOML")
    page.get_by_role("button", name="Back to results").click()
    page.locator(".badge.changed").click()
    expect(page.locator("#box-lead_time")).to_have_value("9")


def test_names_stay_text(page, save):
    sku, stage = "<img src=x onerror=alert(1)>", "<b>&lt;a</b>%{x}"
    header = f"sku,stage,lead_time,holding,demand_mean,backorder,{sku}"
    drop(page, save(f"{header}\n{sku},{stage},1,1,2,9,\nbad,{stage},{sku},1,2,9,"))
    expect(names(page)).to_have_text([sku, "bad"])
    page.get_by_role("button", name="Errors 1").click()
    names(page).click()
    expect(page.locator("#item-error")).to_contain_text(sku)
    page.get_by_role("button", name="All items").click()
    page.get_by_role("button", name="All 2").click()
    names(page).first.click()
    expect(page.locator("#diagram")).to_contain_text(stage)
    assert page.locator("main img, main b").count() == 0


def test_a_chain_file_shows_its_curve_of_levels(page):
    drop(page, EXAMPLES / "figure-4.toml")
    expect(page.locator("#levels .ytick").filter(has_text="all")).to_have_count(1)
    page.get_by_role("slider", name="Lead time").fill("5")
    expect(page.locator("#levels .ytick").filter(has_text="all")).to_have_count(0)


def test_long_work_can_be_cancelled(page, save):
    drop(page, EXAMPLES / "warehouse-and-stores.csv")
    expect(names(page)).to_have_text(["Kettle"])
    rows = ["hub,,2,1,,,", *(f"s{i},hub,1,2,1,30,0.99" for i in range(20))]
    header = "sku,stage,supplied_by,lead_time,holding,demand_mean,demand_std,fill_rate"
    drop(page, save("\n".join([header, *(f"{k},{row}" for k in range(500) for row in rows)])))
    expect(page.locator("progress[aria-label='Reading and solving'][value]")).to_be_visible()
    page.locator("#work div", has_text="Reading").get_by_role("button", name="Cancel").click()
    expect(page.locator("#work div")).to_have_count(0)
    names(page).click()
    expect(page.locator("#stages tbody tr")).to_have_count(4)


@pytest.mark.parametrize("width", [768, 1024])
def test_nothing_spills_at_a_tablets_width(width, page):
    page.set_viewport_size({"width": width, "height": 1000})
    for step in page.get_by_role("button", name="try the example"), names(page).first:
        step.click()
        page.wait_for_load_state("networkidle")
        expect(page.locator(".js-plotly-plot:visible").first).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_hundred_thousand_items(page, save):
    rows = "".join(f"i{i:05},1,1,{1 + i / 10_000},9\n" for i in range(99_999))
    rows += "i99999,1,1,100,9\n"  # which holds the most stock, and so comes first
    page.set_input_files(
        "#drop-file input", save(f"sku,lead_time,holding,demand_mean,backorder\n{rows}")
    )
    expect(names(page).first).to_have_text("i99999")
    page.get_by_role("button", name="Item", exact=True).click()
    expect(names(page).first).to_have_text("i00000")
    page.locator("#grid-body").press("End")
    expect(names(page).last).to_be_in_viewport()
    expect(names(page).last).to_have_text("i99999")
    assert names(page).count() < 50


def test_a_click_on_the_diagram_chooses_a_stage(page):
    drop(page, EXAMPLES / "three-stages.toml")
    expect(page.locator("#stage-choice select")).to_have_value("store")
    page.locator("#diagram").scroll_into_view_if_needed()
    page.locator("#diagram .trace").last.locator(".point").first.click(force=True)
    expect(page.locator("#stage-choice select")).to_have_value("plant")
