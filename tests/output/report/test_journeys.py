"""Each kind of input, from its report in Chromium and in Firefox to the frames of its video."""

import re
import shlex
from contextlib import chdir
from dataclasses import replace

import numpy as np
import pytest

import framebridge as fb
from framebridge.cli import run
from framebridge.output import doubts
from tests.output.report.driving import frames_of, pixels, press, texts, until
from tests.recordings import FPS, hiss, lateness, record, sound_of, under
from tests.samples import distance, permutation, save_stills, video_frames
from tests.scenes import shot

pytestmark = pytest.mark.slow

SIZE = (96, 64)
FILM = shot(320, pan=1.5, size=SIZE)
SOUND = hiss(len(FILM) / FPS)
FAULTY = [
    *(*range(40), 41, 40, *range(42, 100)),
    *(*range(88, 150), *range(169, 149, -1)),
    *(*range(170, 220), 213, *range(221, 270)),
    *(269, 269, 269, *range(273, 320)),
]
KINDS = ["misplaced", "replay", "reversed", "stale", "freeze"]
AS_TEXT = sorted(range(120), key=str)
CLIPS = {"k.mp4": range(33), "c.mp4": range(30, 60), "x.mp4": range(60, 90)}


def command(*words):
    with pytest.raises(SystemExit) as stop:
        run([*words, "--quiet"])
    return stop.value.code or 0


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A folder with a report of each kind of input."""
    with chdir(folder := tmp_path_factory.mktemp("journeys")):
        record("faults.mp4", [FILM[k] for k in FAULTY], under(FAULTY, SOUND))
        record("shuffled.mp4", [FILM[k] for k in permutation(30)], x264="qp=1")
        record("rule.mp4", [FILM[k] for k in AS_TEXT])
        for name, moments in CLIPS.items():
            record(f"clips/{name}", [FILM[k] for k in moments])
        save_stills("photos", [FILM[k] for k in permutation(12)])
        for name in ("faults.mp4", "shuffled.mp4", "rule.mp4", "clips", "photos"):
            stem = name.removesuffix(".mp4")
            output = "sorted/" if name == "photos" else f"{stem}-out.mp4"
            assert command("order", name, "-o", f"{stem}.html", "-o", output) == 0
        assert command("check", "faults.mp4", "-o", "check.html") == 3
    return folder


@pytest.fixture
def apply(save, cli):
    """Saves, and runs the command that the page shows. Gives its output, and what it said."""

    def apply(page):
        save(page)
        words = shlex.split(page.inner_text("#command"))
        arguments = words[words.index("apply") :]
        return arguments[3], cli(*arguments).err

    return apply


def moments(pictures):
    film = np.array(FILM, np.int16)[:, ::4, ::4]
    return [int(np.abs(film - p[::4, ::4]).sum(axis=(1, 2, 3)).argmin()) for p in pictures]


def counted(page):
    return int(page.inner_text("#summary").split()[0])


def test_a_shuffled_video(made, visit_in_each, apply):
    page = visit_in_each(made / "shuffled.html")
    assert "out of order throughout" in page.inner_text("#fault-text")
    found = moments(video_frames(made / "shuffled-out.mp4"))
    assert found in ([*range(30)], [*range(29, -1, -1)])
    press(page, "e f t")
    assert page.inner_text("#headline") == "shuffled-out.mp4 does not have your edits yet."
    assert moments(video_frames(apply(page)[0])) == found[::-1]


def test_a_rule_is_named_and_its_video_invites_no_checking(made, visit_in_each, apply):
    page = visit_in_each(made / "rule.html")
    assert page.inner_text("#headline") == "rule-out.mp4 is finished."
    assert texts(page, "#to-do li") == []
    assert not re.search("Flip|Question|Accept|checking", " ".join(texts(page, "button")))
    sentences = page.inner_text("#sentences")
    assert "sorted by number as text" in sentences and "Nothing needs a check." in sentences
    output, told = apply(page)
    assert told.split("...\n")[-1].splitlines()[0] in sentences
    assert moments(video_frames(output)) == list(range(120))


def test_blends_that_were_set_aside_keep_their_turns_through_the_page(here, visit, apply):
    real = np.array(FILM[:60])[np.arange(60).reshape(2, -1).T.ravel()]
    frames = real.repeat(2, axis=0)[:-1]
    frames[1::2] = real[:-1] // 2 + real[1:] // 2
    record("blends.mp4", frames)
    assert command("order", "blends.mp4", "-o", "a.html", "-o", "a.mp4") == 0
    page = visit(here / "a.html")
    assert (page.inner_text("#headline"), counted(page)) == ("a.mp4 is finished.", 119)
    assert moments(video_frames(apply(page)[0])) == sorted([*range(60), *range(59)])


def test_each_fault_plays_before_and_after(made, visit_in_each):
    page = visit_in_each(made / "faults.html")
    assert texts(page, "#fault-list b") == KINDS
    assert texts(page, "#fault-list i") == [*["mended"] * 4, "not mended"]
    assert page.inner_text("#headline") == "faults-out.mp4 is not finished."
    page.click("#fault-list li:nth-child(3) button")
    press(page, ">")
    source = video_frames(made / "faults.mp4")
    for step, frames in [(0, (137, 137)), (FPS, (162, 181)), (2 * FPS + 19, (206, 206))]:
        page.evaluate(
            """(value) => Object.assign(document.getElementById("fault-scrubber"), { value })
              .dispatchEvent(new Event("input"))""",
            step,
        )
        assert texts(page, "#sides figcaption") == [f"frame {frame}" for frame in frames]
        until(lambda: not texts(page, "img.loading"))
        seen = [pixels(page, f"#{side} img", SIZE) for side in ("before", "after")]
        assert moments(seen) == [FAULTY[frame] for frame in frames]
        assert distance(seen[0], source[frames[0]]) < 6


def test_a_refusal_restores_just_its_stretch_and_an_accepted_freeze_is_drawn(
    made, visit_in_each, apply, cli, tmp_path
):
    page = visit_in_each(made / "faults.html")
    press(page, "a a r r a")
    assert texts(page, "#fault-list i") == [
        "accepted",
        "accepted",
        "refused",
        "refused",
        "drawn",
    ]
    output, told = apply(page)
    wanted = [*range(150), *range(169, 149, -1), *range(170, 220), 213, *range(221, 320)]
    assert moments(video_frames(output)) == wanted and counted(page) == len(wanted)
    assert abs(lateness(sound_of(output), SOUND, at=11)) < 0.02
    assert "Refused by you" in told and "doubtful" not in told

    # A later report knows the answers, and can still make the change.
    cli("apply", *tmp_path.glob("mended-*.json"), "-o", "later.html")
    later = visit_in_each(tmp_path / "later.html")
    assert texts(later, "#fault-list i") == texts(page, "#fault-list i")
    press(later, "down down a down a")
    assert moments(video_frames(apply(later)[0])) == [*range(220), 219, *range(221, 320)]


def test_a_check_only_proposes(made, visit_in_each, apply):
    page = visit_in_each(made / "check.html")
    assert page.inner_text("#sentences") == "faults.mp4: 5 faults in 332 frames."
    assert texts(page, "#fault-list i") == ["proposed"] * 5 and counted(page) == len(FAULTY)
    press(page, "down a")
    assert moments(video_frames(apply(page)[0])) == FAULTY[:100] + FAULTY[112:]


def test_refusing_all_gives_the_input_and_accepting_all_of_a_check_gives_the_order(
    made, visit, save, tmp_path
):
    def shown(page):
        save(page)
        name = re.search(r"mended-\w+\.json", page.inner_text("#command"))[0]
        return fb.load(tmp_path / name).shown

    mended, proposed = visit(made / "faults.html"), visit(made / "check.html")
    proposed.click("#accept-all")
    assert shown(proposed) == shown(mended)
    press(mended, "r r r r r")
    assert shown(mended) == tuple(range(len(FAULTY)))


def test_not_neighbours_in_a_long_video_moves_nothing(made, visit, save):
    page = visit(made / "faults.html")
    [found] = frames_of(save(page))
    press(page, "w > > g x")
    assert frames_of(save(page)) == [found[:3], found[3:]]
    press(page, "w")
    page.get_by_role("button", name="Take back").click()
    assert frames_of(save(page)) == [found]


def test_refusing_a_long_reversal_keeps_the_direction(visit, save, cli, tmp_path):
    record("in.mp4", [FILM[k] for k in (*range(30), *range(59, 29, -1), *range(60, 90))])
    cli("order", "in.mp4", "-o", "report.html")
    page = visit(tmp_path / "report.html")
    press(page, "r")
    [sequence] = save(page)["sequences"]
    assert (sequence["frames"], sequence["direction_as_given"]) == ([*range(90)], True)


def test_frames_are_not_promised_where_an_edit_leaves_none_to_draw_from(made, visit):
    page = visit(made / "faults.html")
    page.click("#fault-list li:last-child button")
    press(page, "a w")
    page.locator("#scrubber").fill("272")
    press(page, "c t")
    assert "1 fault is confirmed by you, and not mended." in page.inner_text("#to-do")


def test_a_fault_that_two_clips_share_is_answered_where_it_is_shown(visit, apply, cli, tmp_path):
    film = [*range(50), *range(69, 49, -1), *range(70, 130)]
    record("clips/b.mp4", [FILM[k] for k in film[:90]])
    record("clips/a.mp4", [FILM[k] for k in film[30:]])
    cli("order", "clips", "-o", "report.html")
    page = visit(tmp_path / "report.html")
    assert sorted(texts(page, "#fault-list i")) == ["mended", "not shown"]
    press(page, "r ArrowUp down")
    assert moments(video_frames(apply(page)[0])) == film


def test_a_fault_with_no_repair_is_open_until_it_is_mended_by_hand(visit_order, save):
    faults = (fb.Fault("misplaced", 0.5, 3, 4),)
    page = visit_order(9, [range(9)], changed=lambda order: replace(order, faults=faults))
    press(page, "a")
    assert texts(page, "#fault-list i") == ["a fault"]
    page.click("#edit-fault")
    press(page, "[ > ] v t")
    assert texts(page, "#fault-list i") == ["mended"] and save(page)["faults"][0]["mended"]


def test_clips_are_cards_that_move_as_wholes(made, visit_in_each, apply):
    page = visit_in_each(made / "clips.html")
    press(page, "e")
    assert texts(page, "#cards .name") == list(CLIPS)
    assert texts(page, "#cards .facts :first-child") == ["30 frames, 1.2 s"] * 3
    assert "overlaps c.mp4 by 3 frames" in texts(page, "#cards small")[0]
    page.click("#cards li:nth-child(2) .later", click_count=2)
    assert texts(page, "#cards .name") == ["k.mp4", "x.mp4", "c.mp4"]
    written = moments(video_frames(apply(page)[0]))
    assert written == [*range(30), *range(60, 90), *range(30, 60)] and counted(page) == 90
    page.click("#cards li:nth-child(3) .earlier")
    assert "1 sequence" in page.inner_text("#summary")


def test_a_photo_that_is_set_aside_is_left_out(made, visit_in_each, apply, tmp_path):
    def files(folder):
        return [path.read_bytes() for path in sorted(folder.rglob("*.png"))]

    page = visit_in_each(made / "photos.html")
    press(page, "w > > > x")
    output, told = apply(page)
    found = files(made / "sorted")
    assert files(tmp_path / output) == found[:3] + found[4:] and len(found) == 12
    assert "1 outlier is left out, as you asked." in told


def test_a_reload_keeps_every_step_and_the_command(made, visit_in_each, save):
    page = visit_in_each(made / "faults.html")
    press(page, "r r r")
    page.reload()
    press(page, "z")
    page.reload()
    assert texts(page, "#fault-list i")[:3] == ["refused", "refused", "mended"]
    press(page, "y")
    save(page)
    saved = page.inner_text("#command")
    page.reload()
    assert texts(page, "#fault-list i")[:3] == ["refused"] * 3
    assert texts(page, "#command") == [saved]


def test_two_tabs_lose_no_edit(made, visit_in_each):
    one, other = (visit_in_each(made / "faults.html") for _ in range(2))
    for done, (page, keys) in enumerate([(one, "r"), (other, "down down a"), (one, "r")]):
        page.bring_to_front()
        until(lambda page=page, done=done: texts(page, "#fault-list i").count("mended") == 4 - done)
        press(page, keys)
    other.reload()
    assert texts(other, "#fault-list i")[:4] == ["refused", "refused", "accepted", "mended"]


def test_a_double_click_acts_once(made, visit_in_each):
    page = visit_in_each(made / "clips.html")
    steps = 'async () => (await import("report/history.js")).history.at'
    for done, (keys, control) in enumerate(
        [("e", "#cards .join"), ("", "#cards .flip"), ("w Home ] > ]", "#run-reverse")], 1
    ):
        press(page, keys)
        page.click(control, click_count=2)
        assert page.evaluate(steps) == done


RANDOM_CLICKS = """async ([seed, clicks]) => {
  const { state } = await import("report/state.js");
  const { data } = await import("report/data.js");
  const { picturesOf } = await import("report/remaining.js");
  const random = (n) => (seed = (seed * 48271) % 2147483647) % n;
  const byId = (id) => document.getElementById(id);
  byId("by-hand").open = true;
  const idle = /save|copy|keys|play|loop|confirm-all|more|zoom|start-over|doubt|first|last/;
  for (let click = 0; click < clicks; click++) {
    const tabs = document.querySelectorAll("nav [data-view]");
    if (random(4) === 0) tabs[random(tabs.length)].click();
    byId("scrubber").value = random(state.order.frames.length);
    if (random(2)) byId("scrubber").dispatchEvent(new Event("input"));
    const within = document.querySelector("dialog[open]") ?? document;
    const controls = [...within.querySelectorAll("button:enabled:not(nav *, #to-do *, #marks *)")]
      .filter((node) => node.checkVisibility() && !idle.test(node.id + node.className));
    controls[random(controls.length)]?.click();
    const all = [...state.order.frames, ...state.order.omitted.repeats.keys()];
    if (all.length !== data.count || new Set(all).size !== data.count) throw new Error(all);
  }
  byId("notice").close();
  return picturesOf(state.order);
}"""

UNDO_ALL = """() => {
  let steps = 0;
  for (const undo = document.getElementById("undo"); !undo.disabled; steps++) undo.click();
  return steps;
}"""


@pytest.mark.parametrize("name", ["faults", "check", "clips", "shuffled"])
def test_random_edits_reloads_and_undos_lose_nothing(name, made, visit, save, tmp_path):
    page = visit(made / f"{name}.html", reduced_motion="reduce")
    as_found = save(page)
    for seed in range(1, 6):
        pictures = page.evaluate(RANDOM_CLICKS, [7919 * seed, 40])
        page.reload()
        save(page)
        # Loading refuses a frame that is lost or doubled, and warns of an answer that is broken.
        order = fb.load(tmp_path / re.search(r"mended-\w+\.json", page.inner_text("#command"))[0])
        assert len(order.shown) == len(pictures) == counted(page)
        assert all(a == b for a, b in zip(order.shown, pictures, strict=True) if type(b) is int)
        if name != "check":
            assert f" {doubts.doubtful_join_count(order)} doubtful" in page.inner_text("#summary")
    assert page.evaluate(UNDO_ALL) > 10
    assert save(page) == as_found
