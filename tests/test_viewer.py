"""The trace viewer, in real Chromium."""

import json
import random
from collections import OrderedDict, defaultdict
from contextlib import suppress

import pytest

from bio6trace.page import write_page
from harness.tree import Tree
from replay.policies import lru_misses, optimal_misses

with suppress(ModuleNotFoundError):  # every run imports this file, also one with no browser
    from selenium.webdriver import ActionChains, Keys
    from selenium.webdriver.common.by import By
    from selenium.webdriver.support.ui import Select, WebDriverWait

    from bio6trace.browser import LAPTOP, resize, start_browser

pytestmark = pytest.mark.needs("browser")

PATIENCE = 120
MARKUP = "</script><!--<img src=x onerror=alert(1)>&amp;\"'"
READ_ROWS = """
    return Object.fromEntries([...document.querySelectorAll('.row')].map(row => [
      row.dataset.name,
      [...row.querySelectorAll('.box, .gap')].map(box => [
        ...box.querySelectorAll(arguments[0])].map(text => text.textContent).join(' '))]))"""


class Page:
    """What a reader sees and does."""

    def __init__(self, browser, folder):
        self.browser, self.folder = browser, folder

    def load(self, trace, address=""):
        write_page(trace, self.folder / "trace.html")
        self.browser.get((self.folder / "trace.html").as_uri() + address)
        self.browser.execute_async_script(  # the first frame redraws it at its final size
            "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")

    def __getitem__(self, name):
        return self.browser.find_element(By.ID, name)

    def all(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def press(self, *keys):
        ActionChains(self.browser, duration=0).send_keys(*keys).perform()

    def press_shifted(self, key):
        ActionChains(self.browser).key_down(Keys.SHIFT).send_keys(key).key_up(Keys.SHIFT).perform()

    def wait_for(self, condition):
        WebDriverWait(self.browser, PATIENCE, 0.05).until(lambda _: condition())

    def open_file(self, text):
        (self.folder / "other.json").write_text(text)
        self["file"].send_keys(str(self.folder / "other.json"))

    @property
    def position(self):
        return int(self["position"].text.split()[0].replace(",", ""))

    def boxes(self, parts=".number, .word, .tags"):
        return self.browser.execute_script(READ_ROWS, parts)

    def rows(self):
        return {name: " ".join(numbers) for name, numbers in self.boxes(".number").items()}


@pytest.fixture(scope="module")
def browser():
    with start_browser() as browser:
        yield browser


@pytest.fixture
def page(browser, tmp_path):
    """Every test that uses it also requires a silent console."""
    resize(browser, *LAPTOP)
    yield Page(browser, tmp_path)
    assert browser.get_log("browser") == []


@pytest.fixture(scope="module")
def make_trace(tmp_path_factory):
    """Runs `make trace` in a scratch tree, once for each set of words."""
    tree, traces = Tree(tmp_path_factory.mktemp("viewer") / "bio6", []), {}

    def make(*words):
        if words not in traces:
            tree.check("trace", *words)
            traces[words] = (tree / "build/trace.json").read_text()
        return json.loads(traces[words])
    return make


@pytest.fixture
def figure(make_trace):
    return make_trace("SCRIPT=grade/sim/figures/3.8.txt")


def reader_trace(blocks, nbuf=4, nhash=2):
    """`cat` gets and releases these blocks, in a pool that starts with the first nbuf."""
    queues, free, events = defaultdict(list), OrderedDict(), []

    def state(index, block, busy):
        queue = queues[block % nhash]
        if index not in queue:
            queue.append(index)
        place = queue.index(index)
        after = None if busy else next(reversed(free.values()), None)
        if not busy:
            free[block] = index
        return {"index": index, "flags": ["busy"] * busy + ["valid"], "dev": 1, "block": block,
                "queue": block % nhash, "queue_after": queue[place - 1] if place else None,
                "list": None if busy else "free", "list_after": after}

    start = [state(index, index, False) for index in range(nbuf)]
    for block in blocks:
        old = block if block in free else next(iter(free))
        index = free.pop(old)
        if old != block:
            queues[old % nhash].remove(index)
        for kind in "case1" if old == block else "case2", "release_tail":
            events.append({"time": len(events) * 10, "hart": 0, "pid": 3, "name": "cat",
                           "interrupt": False, "kind": kind, "dev": 1, "block": block,
                           "buffer": state(index, block, kind != "release_tail")})
    return {"format": "bio6-trace", "version": 1, "title": "cat", "source": "kernel",
            "time_unit": "us", "nhash": nhash, "lists": ["free"], "start": start,
            "events": events, "lost": 0}


def positions_of(trace, kind):
    return [i for i, event in enumerate(trace["events"], 1) if event["kind"] == kind]


def test_stepping_through_figure_3_8_shows_the_books_lists(page, figure):
    page.load(figure)
    start = {"queue 0": "28 4 64", "queue 1": "17 5 97", "queue 2": "98 50 10",
             "queue 3": "3 35 99", "free list": "3 5 4 28 97 10"}
    assert page.rows() == start
    assert page.boxes()["queue 1"] == ["17 busy", "5 delayed", "97"]
    assert len(page.all(".arrow")) == 6

    seen = [start]
    for position in range(1, len(figure["events"]) + 1):
        page["step"].click()
        seen.append(page.rows())
        if position == positions_of(figure, "case2")[0]:
            assert seen[-1] == {**start, "queue 0": "28 64", "queue 2": "98 50 10 18",
                                "free list": "28 97 10"}
            assert page.boxes()["queue 3"][0] == "3 writing age"
            assert page.boxes()["queue 1"][1] == "5 writing age"
    assert seen[-1]["free list"] == "5 3 28 97 10"

    for rows in reversed(seen[:-1]):
        page.press(Keys.LEFT)
        assert page.rows() == rows


def test_jumps_go_to_the_next_and_the_previous_case(page, figure):
    first, second = positions_of(figure, "case3")
    page.load(figure)
    page.press("3")
    assert page.position == first
    assert page["sentence"].text == ("A wants block 18; the oldest free buffer holds a delayed "
                                     "write of block 3, so it starts that write and looks again")
    page["case3"].click()
    assert page.position == second
    page.press("3")
    assert (page.position, page["notice"].text) == (second, "No later case 3.")
    page.press_shifted("3")
    assert page.position == first
    assert not page["case5"].is_enabled()


def test_sleepers_are_named_until_they_are_woken(page, make_trace):
    trace = make_trace("SCRIPT=grade/sim/figures/3.12.txt")
    page.load(trace)
    page.press("5")
    assert page["sentence"].text.startswith("B wants block 99; it is in the cache but busy")
    page.press("4", Keys.RIGHT)
    assert page["sleepers"].text == "Asleep: B, for block 99; C, for any free buffer"
    assert page.boxes()["queue 3"][2] == "99 busy wanted"
    page.press("2")
    assert page["sleepers"].text == ""


def test_a_wait_for_a_flush_ends(page, make_trace, tmp_path):
    (tmp_path / "flush.txt").write_text("queues: 1\nfree: -\nA: getblk 7\nA: bawrite\nfinish 7\n"
                                        "A: bbarrier\nfinish barrier\n")
    trace = make_trace(f"SCRIPT={tmp_path}/flush.txt")
    page.load(trace)
    page.press(Keys.RIGHT * positions_of(trace, "sleep")[0])
    assert page["sleepers"].text == "Asleep: A, for the disk"
    page.press(Keys.END)
    assert page["sleepers"].text == ""


def test_following_a_block_stops_only_at_its_events(page):
    page.load(reader_trace([3, 9, 3, 10, 11, 12, 13]))
    page.press("f", "9", Keys.ENTER)
    stops = []
    for _ in range(4):
        page.press(Keys.RIGHT)
        stops.append(page.position)
    assert stops == [3, 4, 11, 11]  # got, released, and replaced by block 12
    page.press(Keys.ESCAPE, Keys.RIGHT)
    assert page.position == 12

    page.all(".list .box")[0].click()
    assert [box.text for box in page.all(".followed .number")] == ["3", "3"]
    page.press("f", "77", Keys.ENTER)
    assert page["notice"].text == "Block 77 is not in this trace."


def test_keys_the_slider_the_timeline_and_play_all_move(page):
    page.load(reader_trace(range(50)), "#7")
    assert page.position == 7
    for key, position in [(Keys.PAGE_DOWN, 8), (Keys.END, 100), (Keys.RIGHT, 100), (Keys.HOME, 0)]:
        page.press(key)
        assert page.position == position
    page.press_shifted(Keys.RIGHT)
    assert page.position == 5
    for middle_of in "scrub", "plot":
        page.press(Keys.HOME)
        page[middle_of].click()
        assert 47 <= page.position <= 53
    Select(page["speed"]).select_by_value("1000")
    page.press(" ")
    page.wait_for(lambda: page.position == 100)
    assert page["play"].text == "Play"


def test_the_timeline_can_space_events_evenly(page):
    trace = reader_trace(range(50))
    trace["events"][-1]["time"] = 1_000_000
    page.load(trace)
    page["plot"].click()
    assert page.position == 99
    page.press("t")
    page["plot"].click()
    assert 49 <= page.position <= 51


def test_a_transfer_lasts_from_its_request_until_its_last_block_is_done(page):
    trace = reader_trace([1, 2, 3])
    cat, reading = trace["events"][0], ["busy", "read", "async"]
    ahead = [{**cat, "kind": "queue", "block": block,
              "buffer": {**trace["start"][block], "flags": reading, "list": None}}
             for block in (2, 3)]
    done = [{**event, "kind": "done", "interrupt": True} for event in ahead]
    request = {**cat, "kind": "request", "op": "read", "block": 2, "count": 2, "buffer": None}
    trace["events"] = [*ahead, request, *trace["events"][:2], *done]
    page.load(trace, "#3")
    assert page["sentence"].text == "cat asks the disk to read blocks 2 to 3, in one request"
    assert page.boxes()["queue 0"] == ["0", "2 reading"]
    assert page.browser.execute_script(
        "return [...viewer.threads, ...viewer.timeline.disk]"
        ".map(lane => [lane.label, ...lane.spans.map(span => [span.from, span.to])])"
    ) == [["cat", [0, 4]], ["disk: read ahead", [2, 6]]]


def test_markup_stays_text(page):
    trace = reader_trace([1, 2])
    trace.update(title=MARKUP, lists=["free", MARKUP],
                 fault={"rule": MARKUP, "sentence": MARKUP, "detail": MARKUP})
    trace["events"][0].update(pid=4, name=MARKUP, call=MARKUP, place=MARKUP)
    trace["events"][1].update(text=MARKUP)
    page.load(trace, "#1")
    for name in "title", "sentence", "details", "lanes", "fault-rule", "fault-detail", "diagram":
        assert MARKUP in page[name].get_attribute("textContent"), name
    page.press(Keys.RIGHT)
    assert page["sentence"].text == MARKUP
    assert page.all("img, [src], link[rel=stylesheet]") == []


def test_a_fault_and_lost_events_are_shown(page):
    trace = reader_trace([1, 2])
    page.load(trace)
    assert not page["fault"].is_displayed() and not page["lost"].is_displayed()
    page.load({**trace, "lost": 1234, "fault": {"rule": "unique", "sentence": "One buffer a block.",
                                                "detail": "Block 2 is in two."}})
    assert "1,234 later events" in page["lost"].text
    assert "unique One buffer a block.\nBlock 2 is in two." in page["fault"].text
    page["to-fault"].click()
    assert page.position == 4


def test_other_designs_show_their_lists_sizes_and_holders(page):
    trace = reader_trace([1])
    trace["lists"] = ["locked", "free", "aged"]
    trace["start"][0].update(size=1024, holders=1)
    trace["start"][1].update(size=4096)
    trace["start"][2].update(holders=3)
    trace["start"][3].update(list="aged", list_after=None)
    trace["events"][0].update(kind="borrow", colour="a key from a later version")
    page.load(trace)
    lists = {name: boxes for name, boxes in page.boxes().items() if name.endswith("list")}
    assert lists == {"locked list": [], "free list": ["0", "1 4K", "2 ×3"], "aged list": ["3"]}
    page.press(Keys.RIGHT)
    assert page["sentence"].text.endswith("block 1: takes it off the free list, sets busy")


def test_a_file_that_cannot_be_read_is_refused_and_a_good_one_opens(page):
    trace = reader_trace([1, 2])
    stray = {**trace["events"][0], "buffer": {**trace["start"][0], "index": 4}}
    page.load(trace, "#3")
    for text, complaint in [
            (json.dumps({**trace, "version": 2}), "has version 2 of the format"),
            (json.dumps(trace)[:-9], "is not JSON"),
            ('{"traceEvents": []}', 'is not "bio6-trace"'),
            (json.dumps({**trace, "events": [stray]}), "event 1 names a buffer that is not")]:
        page.open_file(text)
        page.wait_for(lambda: complaint in page["error"].text)
        assert page.position == 3
    page.open_file(json.dumps({**reader_trace([], nbuf=2), "title": "nothing"}))
    page.wait_for(lambda: page["title"].text == "nothing")
    page.press(Keys.RIGHT, " ", "+", "3")
    assert page.rows() == {"queue 0": "0", "queue 1": "1", "free list": "0 1"}
    assert not page["error"].is_displayed()


def test_the_curves_equal_those_of_make_replay(page):
    chance = random.Random(6)
    blocks = [int(chance.paretovariate(0.4)) % 300 for _ in range(3000)]
    trace = reader_trace(blocks, nbuf=13)
    page.load(trace)
    tips = page.browser.execute_script(
        "return arguments[0].map(tip => tip.textContent.replaceAll(',', ''))",
        page.all("#curve title"))
    sizes = [int(tip.split()[0]) for tip in tips]
    assert {1, 13, len(set(blocks))} < set(sizes)
    assert [tip.split(": ")[1] for tip in tips] == [
        f"LRU {lru_misses(blocks, size)} optimal {optimal_misses(blocks, size)}" for size in sizes]
    assert f"this run {len(positions_of(trace, 'case2')):,}" in page["curve-note"].text


def test_a_kernel_trace_has_a_sentence_for_each_event_and_fits_each_screen(page, make_trace):
    trace = make_trace("CMD=cat sh > copy; sync", "NBUF=16", "NHASH=4")
    page.load(trace)
    sentences = page.browser.execute_script(
        "return viewer.run.events.map((_, i) => sentence(viewer.run, i))")
    assert len(sentences) == len(trace["events"]) > 100
    assert [s for s in sentences if {"undefined", "null", "NaN"} & set(s.split())] == []
    assert {"disk: read", "disk: read ahead", "disk: delayed write"} < set(
        page["lanes"].text.splitlines())

    page.press(Keys.END)
    hits = f"{len(positions_of(trace, 'case1')):,}"
    assert page["totals"].text.splitlines()[0].split()[-2:] == [hits, hits]
    final = {buffer["index"]: buffer for buffer in trace["start"]}
    final.update((e["buffer"]["index"], e["buffer"]) for e in trace["events"] if e.get("buffer"))
    for size in LAPTOP, (1024, 768), (1920, 1080):
        resize(page.browser, *size)
        page.press(Keys.END)
        shown = " ".join(row for name, row in page.rows().items() if name.startswith("queue"))
        assert sorted(map(int, shown.split())) == sorted(
            buffer["block"] for buffer in final.values() if buffer["queue"] is not None)
        assert page.browser.execute_script(
            "const all = document.documentElement; return [all.scrollWidth, all.scrollHeight]"
        ) == list(size)


def test_a_long_trace_of_a_large_pool_keeps_the_page_small(page):
    chance = random.Random(6)
    blocks = [chance.randrange(12_000) for _ in range(50_000)]
    page.load(reader_trace(blocks, nbuf=8000, nhash=2048))
    assert "100,000 events" in page["facts"].text
    for keys, position in [(Keys.RIGHT, 1), (Keys.END, 100_000), (Keys.LEFT * 2, 99_998)]:
        page.press(keys)
        block = blocks[(position - 1) // 2]
        assert page.position == position
        assert str(block) in page.rows()[f"queue {block % 2048}"].split()
        assert page.browser.execute_script("return document.querySelectorAll('*').length") < 1500
    assert "of 2,048 hash queues" in page["left-out"].text
    free = page.boxes()["free list"]
    assert free[-1] == str(block)
    assert sum(int(box.split()[0].replace(",", "")) if "more" in box else 1 for box in free) == 8000
