"""The page with which an applicant checks a draw, in Chromium."""

import copy
import json
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlencode

import polars as pl
import pytest
from helpers import QUICKNET
from varied import play_varied_round, varied_draw

import fairco_sim as fc
from fairco_sim.lottery.formats.hashing import sealed
from fairco_sim.lottery.private.published import held_by, page_of

DUE, SIGNATURE = QUICKNET[1000]
HOSTILE = "</script><img src=x onerror=\"console.error('ran')\"><!--"
PEOPLE = pl.DataFrame({"id": [f"p{n}" for n in range(12)], "score": [n * 9 for n in range(12)]})
# All that the page would show to each of these people.
AS_SEEN = """([text, people]) => {
  const published = JSON.parse(text), result = check(published);
  if (result.problems.length) return result;
  const story = new Story(published, result);
  showVerdict(story);
  result.people = people.map(([id, code]) => {
    [byId("id").value, byId("code").value] = [id, code];
    showEntry(story);
    const entry = result.people.find((each) => each.id === entryName(id, plainCode(code)));
    return { ...entry, text: document.querySelector("main").textContent };
  });
  return result;
}"""


@pytest.fixture
def visit(browser):
    """Open a page. Any console message, or request for anything else, fails the test."""
    trouble = []
    with browser.new_context(viewport={"width": 360, "height": 740}) as context:

        def open_page(path, **link):
            address = path if "://" in path else Path(path).resolve().as_uri()
            page = context.new_page()
            page.on("console", lambda message: trouble.append(message.text))
            page.on("pageerror", trouble.append)
            page.on("request", lambda r: r.url.startswith((address, "blob:")) or trouble.append(r))
            page.goto(f"{address}#{urlencode(link)}")
            page.wait_for_selector("body[data-verified]")
            return page

        yield open_page
    assert trouble == []


@pytest.fixture
def drawn(clock):
    """Committed and revealed, with the earlier page as `before.html`."""
    clock("2023-08-23T15:10:00Z")
    terms = {"scale": "0:100", "waitlist": 2, "private": True}
    fc.save(fc.draw(PEOPLE, 5, draw_at=DUE, **terms), "d")
    Path("before.html").write_bytes(Path("d/public/check.html").read_bytes())
    clock("2023-08-23T16:00:00Z")
    draw = fc.reveal("d", signature=SIGNATURE)
    return draw.candidates.join(draw.codes, on="id")


def state_of(page):
    return tuple(page.get_attribute("body", f"data-{name}") for name in ("verified", "status"))


def as_seen(page, published, codes):
    found = page.evaluate(AS_SEEN, [json.dumps(published), codes.select("id", "code").rows()])
    assert found["problems"] == []
    for person in found["people"]:
        assert re.findall(r"undefined|NaN|null|false|\[object", person["text"]) == []
    return found


def test_it_agrees_with_python_on_varied_draws(visit, drawn):
    page, policies = visit("before.html"), set()
    for seed in range(175):
        people, terms = varied_draw(seed)
        draw = fc.draw(people, private=True, **terms)
        found = as_seen(page, draw.receipt, draw.codes)
        assert found["fingerprint"] == draw.summary["fingerprint"]
        for theirs, ours in zip(found["people"], draw.candidates.to_dicts(), strict=True):
            place = ours.get("waitlist")
            status = "offered" if ours["selected"] else "waitlisted" if place else "rejected"
            assert (theirs["status"], theirs["place"]) == (status, place), seed
            assert float(theirs["award"] or 0) == float(ours.get("award", 0)), seed
            assert theirs["chance"] == pytest.approx(ours["probability"], abs=1e-9), seed
        policies.add(terms["policy"])
    assert policies == {each["name"] for each in fc.policies()} - {"first-come"}


def test_it_agrees_with_python_on_varied_rounds(visit, drawn):
    page, kinds = visit("before.html"), set()
    for seed in range(25):
        folder = play_varied_round(f"r{seed}", seed, private=True).folder
        published = held_by(folder / "public" / "check.html")
        found = as_seen(page, published, pl.read_csv(folder / "codes.csv"))["people"]
        status = pl.read_csv(folder / "status.csv")
        assert [(p["status"], p["place"]) for p in found] == status[["status", "place"]].cast(
            {"place": int}
        ).rows(), seed
        steps = [step["step"] for step in published["steps"]]
        if "close" in steps and "correct" not in steps[steps.index("close") :]:
            chances = {name: each["chance"] for name, each in zip(status["id"], found, strict=True)}
            for name, chance in pl.read_csv(folder / "selection.csv")[["id", "probability"]].rows():
                assert chances[name] == pytest.approx(chance, abs=1e-9), seed
        kinds.update(steps)
    assert kinds == {"open", "add", "close", "accept", "withdraw", "seats", "correct"}


def edits_of(value, path=()):
    """Each value in turn, changed a little, and each list without its last item."""
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from edits_of(each, (*path, key))
        if isinstance(value, list) and value:
            yield path, value[:-1]
    elif isinstance(value, str):
        yield path, value[:-1] + ("2" if value.endswith("1") else "1")
    else:
        yield path, not value if isinstance(value, bool | None) else value + 1


def edited(published, path, value):
    *outer, last = path
    part = published = copy.deepcopy(published)
    for key in outer:
        part = part[key]
    part[last] = value
    return published


def passing(page, changed):
    texts = list(map(json.dumps, changed.values()))
    passes = page.evaluate("(all) => all.map((t) => !check(JSON.parse(t)).problems.length)", texts)
    return [path for path, does in zip(changed, passes, strict=True) if does]


def test_it_fails_on_every_edit_that_could_matter(visit, drawn):
    page = visit("before.html")
    for path, harmless in (("before.html", []), ("d/public/check.html", [("version",)])):
        published = held_by(Path(path))
        changed = {at: edited(published, at, value) for at, value in edits_of(published)}
        assert passing(page, changed) == harmless

    people = PEOPLE.with_columns(g=pl.Series(list("ab") * 6), asks=pl.col("score") + 5)
    rules = {"group": "g", "cap": {"a": 90}, "priority": "g=b", "budget": 400, "amount": "asks"}
    receipt = fc.draw(people, scale="0:100", waitlist=2, seed="s", private=True, **rules).receipt
    # Other terms may give the same result, and then only the fingerprint differs.
    edits = [edit for edit in edits_of(receipt) if edit[0][0] not in ("options", "version")]
    assert passing(page, {at: edited(receipt, at, value) for at, value in edits}) == []


def test_it_fails_on_a_rounds_edits_even_if_the_hashes_are_made_again(visit, drawn):
    live = fc.open_round("r", 3, waitlist=3, scale="0:100", expect=(12, 12), private=True)
    live.add(PEOPLE[::2], seed="one")
    live.add(PEOPLE, seed="two")
    live.close(seed="three")
    live.withdraw(live.status()["offered"][0])
    live.accept(*live.status()["offered"])
    record = held_by(Path("r/public/check.html"))

    def resealed(published):
        steps = []
        for step in published["steps"]:
            steps.append(sealed(step | {"previous": steps[-1]["hash"] if steps else None}))
        return {"steps": steps}

    changed = {at: edited(record, at, value) for at, value in edits_of(record)}
    page = visit("before.html")
    assert passing(page, changed) == [("steps",)]  # cut short, it has an earlier fingerprint
    outcomes = "rejected offered order first table bounds promoted released too_late"
    forged = {at: resealed(c) for at, c in changed.items() if set(at[2:3]) & set(outcomes.split())}
    assert len(forged) > 40
    assert passing(page, forged | {"honest": resealed(record)}) == ["honest"]


def test_an_edited_page_shows_no_result(visit, drawn):
    receipt, loser = held_by(Path("d/public/check.html")), drawn.row(0, named=True)
    for content in (page_of(receipt | {"waitlist": []}), page_of({}).replace(b">{}<", b">{<")):
        Path("edited.html").write_bytes(content)
        page = visit("edited.html", id=loser["id"], code=loser["code"])
        assert state_of(page) == ("false", "unknown")
        assert "does not check out" in page.inner_text("[role=status]")
        assert not page.is_visible("form")


def test_an_applicant_reads_their_result_by_keyboard(visit, drawn):
    page = visit("d/public/check.html")
    assert state_of(page) == ("true", "unknown")
    for who, status, headline in (
        (pl.col("selected"), "offered", "You were offered a place"),
        (pl.col("waitlist") == 2, "waitlisted", "You are number 2 on the waitlist"),
        (pl.col("id") == "p0", "rejected", "You were not selected"),
    ):
        person = drawn.filter(who).row(0, named=True)
        page.get_by_label("Your id").fill(f" {person['id']} ")
        page.keyboard.press("Tab")
        sloppy = person["code"].lower().replace("-", " ").replace("0", "o").replace("1", "l")
        page.keyboard.type(sloppy)
        page.keyboard.press("Enter")
        text = page.locator(":focus").inner_text()
        assert state_of(page) == ("true", status)
        assert text.startswith(headline)
        assert f"recorded as {round(person['score'] * 100)}, on a scale from 0" in text
        shown = float(re.search(r"was ([\d.]+)%", text)[1])
        assert shown == pytest.approx(100 * person["probability"], abs=0.5)

    page.get_by_label("Your id").fill("p1")  # with the code of p0
    page.keyboard.press("Enter")
    assert state_of(page) == ("true", "unknown")
    assert "No entry has that id and code" in page.locator(":focus").inner_text()

    whole = page.locator("main").text_content()
    assert fc.verify("d").fingerprint in whole
    assert fc.verify("d").receipt["seed"] in whole
    assert page.get_by_role("link").get_attribute("href").endswith("/public/1000")
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_before_the_draw_it_finds_an_entry_in_the_commitment(visit, drawn):
    page = visit("before.html", id="p7", code=drawn.filter(id="p7")["code"][0])
    assert state_of(page) == ("true", "held")
    assert "Your entry is in the commitment" in page.inner_text("#answer")
    assert fc.verify("d").fingerprint in page.locator("main").text_content()


def test_text_from_a_file_stays_text_and_any_id_can_be_typed(visit):
    typed = {
        HOSTILE: HOSTILE,
        "Ann\xa0 Lee\u200b": "Ann Lee",
        "Zoe\u0308": "Zo\xeb",
        "=a+b": "'=a+b",
    }
    people = pl.DataFrame({"id": list(typed), "score": [0.5] * 4, "g": [HOSTILE] * 4})
    live = fc.open_round("r", 1, waitlist=3, group="g", reserve={HOSTILE: 1}, private=True)
    live.add(people, seed=HOSTILE)
    live.correct("=a+b", 0.7, reason="</script><img src=y>")
    codes = json.loads(Path("r/draw-key.json").read_text())["codes"]
    for name, spelling in typed.items():
        page = visit("r/public/check.html", id=spelling, code=codes[name])
        assert state_of(page) == ("true", "held")
    assert "</script><img src=y>" in page.inner_text("#answer")
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert fc.verify("r/public")


def test_it_works_on_a_host_that_forbids_workers(browser, drawn):
    class Strict(SimpleHTTPRequestHandler):
        def end_headers(self):
            self.send_header("Content-Security-Policy", "worker-src 'none'")
            super().end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Strict, directory="d/public")) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            with browser.new_page() as page:
                link = f"#id=p0&code={drawn['code'][0]}"
                page.goto(f"http://127.0.0.1:{server.server_port}/check.html{link}")
                page.wait_for_selector("body[data-verified=true][data-status=rejected]")
        finally:
            server.shutdown()


def test_it_credits_no_luck_and_promises_no_chance_that_there_was_not(visit):
    people = pl.DataFrame({"id": ["D’Arcy", "b"], "score": [1, 0], "asks": [100, 100]})
    draw = fc.draw(people, budget=50, amount="asks", width=0.1, private=True)
    fc.save(draw, "d")
    text = visit("d/public/check.html", id="D'Arcy", code=draw.codes["code"][0]).inner_text(
        "#answer"
    )
    assert "part of your request" in text
    assert "your way" not in text

    live = fc.open_round("r", 1, waitlist=1, width=0.1, private=True)
    live.add(people, seed="one")
    live.close(seed="two")
    live.correct("b", 0.5, reason="Mistyped")
    page = visit("r/public/check.html", id="b", code=pl.read_csv("r/codes.csv")["code"][1])
    assert "can only join the end of the waitlist" in page.inner_text("#answer")
