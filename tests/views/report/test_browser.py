"""The report in a real Chromium, with WebGL off. Any error or request fails the test."""

import shutil

import numpy as np
import pytest

import evolvent as ev
from evolvent.views.plots.scene import statement_of
from evolvent.views.report.page import write_report
from reports import LIMITS, contents, plate, plate_study

api = pytest.importorskip("playwright.sync_api", reason="needs playwright")
expect = api.expect


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium")):
        pytest.skip("needs chromium")
    with api.sync_playwright() as driver:
        opened = driver.chromium.launch(executable_path=program, args=["--disable-3d-apis"])
        expect.set_options(timeout=60_000)
        yield opened
        opened.close()


@pytest.fixture(scope="module")
def tab(browser):
    """With a list of all that went wrong in it."""
    page, faults = browser.new_page(viewport={"width": 1200, "height": 900}), []
    page.set_default_timeout(60_000)
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("request", lambda sent: ".html" in sent.url or faults.append(sent.url))
    return page, faults


@pytest.fixture
def show(tab):
    page, faults = tab

    def opened(path, anew=False):
        page.set_viewport_size({"width": 1200, "height": 900})
        if anew or page.url == "about:blank":
            page.goto(path.as_uri())
        else:  # as a new edition comes in, which is far quicker than to load plotly again
            # In one call, or a timer of the old edition may find its state gone.
            renew = "(text) => (Object.assign(readerState, freshState()), showEdition(text))"
            page.evaluate(renew, contents(path))
        page.wait_for_selector("main[data-drawn]")
        return page

    faults.clear()
    yield opened
    assert faults == []


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    study = plate_study()
    study.solve("mass", subject_to=LIMITS, max_trials=20)
    return study, study.report(tmp_path_factory.mktemp("plate") / "plate.html")


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()
    page.evaluate("new Promise(requestAnimationFrame)")


def spot(page, selector, across=0.5, down=0.5):
    page.locator(selector).evaluate("each => each.scrollIntoView({block: 'center'})")
    box = page.locator(selector).bounding_box()
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def limit(page, words):
    return page.get_by_role("spinbutton", name=words)


def winner(study, **limits):
    """The number of the trial with the least first output."""
    outputs, names = study.trials.outputs, study.model.outputs
    met = np.all([outputs[:, names.index(name)] <= at for name, at in limits.items()], axis=0)
    return study.trials.numbers[np.where(met, outputs[:, 0], np.inf).argmin()]


def listed(page):
    return list(map(int, page.locator("#trials tbody td:first-child").all_inner_texts()))


def test_a_dragged_limit_finds_the_stored_design_that_would_win(show, solved):
    study, page = solved[0], show(solved[1])
    stated = winner(study, stress=40, sag=3)
    expect(page.locator("#winner")).to_contain_text(f"the stated limits, trial {stated} wins")
    x, y = spot(page, '[data-limit="+output stress"]')
    drag(page, (x, y), (x, y + 70))
    bound = float(limit(page, "stress ≤").input_value())
    assert bound < 30
    other = winner(study, stress=bound, sag=3)
    assert other != stated
    expect(page.locator("#winner")).to_contain_text(f"these limits, trial {other} wins")
    assert listed(page)[0] == other

    page.select_option("#add-limit", label="mass ≤")
    limit(page, "mass ≤").fill("1")
    expect(page.locator("#winner")).to_contain_text("0 designs are feasible")
    page.click("#reset-limits")
    expect(page.locator("#winner")).to_contain_text(f"trial {stated} wins")


def test_brushes_link_the_three_views(show, solved):
    trials, page = solved[0].trials, show(solved[1])
    columns = {"parameter t": trials.x[:, 0], "output mass": trials.outputs[:, 0]}
    columns["output stress"] = trials.outputs[:, 1]

    def check(*keys):
        expect(page.locator("#parallel .brush")).to_have_count(len(keys))
        brushes = page.evaluate("readerState.brushes")
        assert {key for key, ends in brushes.items() if ends} == set(keys)
        within = [(brushes[k][0] <= columns[k]) & (columns[k] <= brushes[k][1]) for k in keys]
        chosen = trials.numbers[np.all(within, axis=0)]
        assert 0 < len(chosen) < len(trials)
        counts = f"{len(chosen)} of {len(trials)} trials selected."
        expect(page.locator("#selected")).to_have_text(counts)
        assert set(listed(page)) <= set(chosen)
        grey = "byId('scatter').data.find(each => each.name === 'not selected')?.x.length"
        others = ~np.isin(trials.numbers, chosen) & ~trials.failed
        page.wait_for_function(f"() => {grey} === {others.sum()}")

    strip = '[data-axis="parameter t"] .strip'
    drag(page, spot(page, strip, down=0.1), spot(page, strip, down=0.5))
    check("parameter t")
    page.mouse.click(*spot(page, strip))
    expect(page.locator("#clear")).to_be_hidden()
    drag(
        page, spot(page, "#scatter .nsewdrag", 0.1, 0.2), spot(page, "#scatter .nsewdrag", 0.6, 0.8)
    )
    check("output stress", "output mass")

    page.click("[data-reason]")
    assert listed(page) == trials.numbers[trials.failed].tolist()
    page.click("#clear")
    page.get_by_role("button", name="t (mm)").click()
    page.click("#later")
    assert listed(page) == trials.numbers[np.argsort(trials.x[:, 0], kind="stable")][12:24].tolist()


def test_it_fits_a_narrow_screen_and_the_paper(show, solved):
    page = show(solved[1])
    overflows = """() => document.documentElement.scrollWidth > innerWidth ||
        all(".plot").some((each) => each.querySelector("svg").clientWidth !== each.clientWidth)"""
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function(f"() => !({overflows})()")

    page.evaluate("""addEventListener("beforeprint", () => window.printed = [
        all(".plot svg").every((each) => each.clientWidth <= 680),
        all(".wide").every((each) => each.scrollWidth <= each.clientWidth),
        all("button.controls, canvas").every((each) => !each.offsetWidth),
    ])""")
    assert 2 <= page.pdf(format="A4").count(b"/Type /Page\n") <= 6
    assert page.evaluate("printed") == [True] * 3
    expect(page.locator("#add-limit")).to_be_visible()


def test_names_and_a_program_s_words_stay_text(show, tmp_path):
    name, output = "<b>t</b>", "</script><i>m</i>&amp;"
    labels, said = ["<a href='x'>a</a>", "%{y}$x$"], "<img src=x onerror=alert(1)><!--"

    def model(x):
        if x[0] > 0.9:
            raise ev.ModelFailure(said)
        return x[0] + x[1]

    box = {name: (0, 1), "kind": ev.Choice(labels)}
    study = ev.Study(ev.Model(model, box, [output], units={name: "<sub>m</sub>"}))
    study.sweep(sobol=32)
    page = show(study.report(tmp_path / "<u>.html"))
    assert page.locator("main :is(img, sub, tspan[style], svg a, h1 u, th b, th i)").count() == 0
    titles = page.locator(".xtitle, .ytitle, .xtick").all_text_contents()
    assert {f"{name} (<sub>m</sub>)", output, *labels} <= set(titles)
    expect(page.locator("#failures")).to_contain_text(said)


def test_an_open_page_follows_and_keeps_the_reader_s_state(show, tmp_path):
    study, path = plate_study(trials=0), tmp_path / "live.html"

    def write(live=True):
        write_report(study, path, statement_of(study, "mass", None, LIMITS), live=live)

    write()
    page = show(path, anew=True)
    expect(page.locator("#finding")).to_contain_text("No trial has finished")
    study.sweep(sobol=2)
    write()
    limit(page, "stress ≤").fill("25")
    page.select_option("#across", label="w (mm)")
    top = spot(page, "#parallel")
    study.sweep(sobol=32)
    write(live=False)
    expect(page.locator("header")).to_contain_text("32 trials")
    page.wait_for_selector("main[data-drawn][data-edition='']")
    expect(page.locator("#winner")).to_contain_text(f"trial {winner(study, stress=25, sag=3)} wins")
    assert page.input_value("#across") == "parameter w"
    box = page.locator("#parallel").bounding_box()
    assert box["y"] + box["height"] / 2 == pytest.approx(top[1], abs=5)


def test_the_page_trades_goals_as_the_study_does(show, solved, tmp_path):
    """Its judgement under a moved limit, against a solve under that limit with no new trial."""
    page, rng = show(solved[1]), np.random.default_rng(0)
    noisy = {"function": lambda x: plate(x) * rng.normal(1, 0.02, 3), "noisy": True}
    cases = [
        ({}, "pareto", {"minimize": ["mass", "sag"]}),
        ({}, "pareto", {"minimize": ["mass", "sag"], "maximize": "t"}),
        ({}, "solve", {"minimize": ["mass", "sag"], "concessions": ["30%"]}),
        ({}, "solve", {"minimize": ["mass", "sag"], "weights": [1, 3]}),
        ({}, "solve", {"maximize": "1 / mass"}),
        (noisy, "solve", {"minimize": "mass"}),
    ]
    judge = """([text, at]) => {
        const source = new DOMParser().parseFromString(text, "text/html");
        const data = JSON.parse(source.getElementById("explorer-data").textContent);
        explorer = new Explorer(data, { ...freshState(), moved: { "+output stress": at } });
        return explorer.winners.map((row) => explorer.numbers[row]);
    }"""
    for model, call, goals in cases:
        study = plate_study(trials=32, **model)
        getattr(study, call)(**goals, subject_to="stress <= 40", max_trials=0)
        text = contents(study.report(tmp_path / "case.html"))
        for at in (40,) if "weights" in goals else (40, 20):  # weights go by the stated scale
            found = getattr(study, call)(**goals, subject_to=f"stress <= {at}", max_trials=0)
            at_answer = (study.trials.x[:, None] == np.atleast_2d(found.x)).all(axis=2).any(axis=1)
            assert (
                sorted(page.evaluate(judge, [text, at])) == study.trials.numbers[at_answer].tolist()
            )


def test_a_hundred_thousand_trials(show, tmp_path):
    x = np.random.default_rng(0).uniform(1, 2, (100_000, 8))
    outputs = np.column_stack([x.sum(axis=1), 9 / x[:, :4].prod(axis=1), 9 / x[:, 3:].prod(axis=1)])
    study = ev.Study(ev.Model(None, dict.fromkeys("abcdefgh", (1, 2)), ["mass", "stress", "sag"]))
    study.add(x, outputs)
    path = study.report(
        tmp_path / "large.html", minimize="mass", subject_to=["stress <= 2", "sag <= 2"]
    )
    assert path.stat().st_size < 15e6
    page = show(path)
    expect(page.locator("#thinned")).to_contain_text("20,000 of 100,000 trials")
    assert page.evaluate("all('*').length") < 15_000  # which keeps it responsive
    limit(page, "stress ≤").fill("0.9")
    expect(page.locator("#winner")).to_contain_text(
        f"trial {winner(study, stress=0.9, sag=2)} wins"
    )
    expect(page.locator("#winner")).to_contain_text("holds for all 100,000")
    page.select_option("#add-limit", label="a ≥")
    expect(page.locator("#winner")).to_contain_text("One that was thinned out may be better")
