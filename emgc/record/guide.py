"""Leading the user through the check of the signal and then through each trial, which is saved as it ends."""

from collections.abc import Sequence

from emgc.arrays import Ints
from emgc.data.vocabulary import means_rest
from emgc.device.stream import Gap
from emgc.errors import CheckFailedError
from emgc.record.checks import SignalChecks
from emgc.record.keys import Key
from emgc.record.prompter import Prompter
from emgc.record.routine import Routine
from emgc.record.screens import Cue
from emgc.record.store import Store

REACTION_SECONDS = 0.5  # from a prompt to the first sample that is kept
MOST_ATTEMPTS = 5
CHECK_SECONDS = 2.0
_CHECK_REACTION_SECONDS = 1.5  # these prompts come with no countdown
_LAST_CHANCE_SECONDS = 3.0
_STOP = {Key.QUIT: "stop"}


class _StoppedError(Exception):
    """The user has pressed q."""


class Guide:
    def __init__(self, prompter: Prompter, store: Store, routine: Routine) -> None:
        self._prompter = prompter
        self._screen = prompter.screen
        self._store = store
        self._routine = routine
        self._checks = SignalChecks(store.recorded)
        self._can_undo = False

    def run(self, order: Sequence[str]) -> None:
        try:
            self._get_ready()
            while len(self._store.added) < len(order) or self._last_is_taken_back():
                self._trial(order)
        except _StoppedError:
            pass

    def _get_ready(self) -> None:
        if not self._routine.check:
            self._wait_for_user("Ready to record", {Key.GO: "start"})
            return
        self._wait_for_user("Tense and relax: each channel should move", {Key.GO: "check the signal"})
        while True:
            relaxed = self._check_sample("RELAX your arm", None)
            tensed = self._check_sample("TENSE your whole forearm", "tensed")
            levels, findings = self._checks.at_start(relaxed, tensed)
            self._screen.say(levels)
            for finding in findings:
                self._screen.warn(str(finding))
            verdict = "The signal has faults: see above" if findings else "The signal is good"
            if self._wait_for_user(verdict, {Key.GO: "start", Key.REDO: "check again"}) != Key.REDO:
                return

    def _check_sample(self, text: str, gesture: str | None) -> Ints:
        cue = Cue("signal check", text, _CHECK_REACTION_SECONDS + CHECK_SECONDS, True, _STOP)
        losses: list[Gap] = []
        while isinstance(outcome := self._prompter.take(cue, gesture, CHECK_SECONDS), Gap):
            self._note_loss(losses, outcome)
        if isinstance(outcome, Key):
            raise _StoppedError
        return outcome

    def _trial(self, order: Sequence[str]) -> None:
        """Saves the next trial, or else takes back the last."""
        number, seconds = len(self._store.added), self._routine.seconds
        gesture, rounds = order[number], self._routine.rounds
        stage = f"round {number * rounds // len(order) + 1} of {rounds}, trial {number + 1} of {len(order)}"
        text = f"{'STAY RELAXED' if means_rest(gesture) else 'HOLD'}: {gesture}"
        keys = {Key.REDO: "start this trial again", Key.PAUSE: "pause", **_STOP}
        cue = Cue(stage, text, REACTION_SECONDS + seconds, True, keys)
        losses: list[Gap] = []
        paused = False
        while not self._countdown(stage, f"Relax. Next: {gesture}", self._routine.countdown, paused):
            outcome = self._prompter.take(cue, None if means_rest(gesture) else gesture, seconds)
            paused = outcome is Key.PAUSE
            if isinstance(outcome, Gap):
                self._note_loss(losses, outcome)
            elif outcome is Key.QUIT:
                raise _StoppedError
            elif isinstance(outcome, Key):
                self._can_undo = False  # a key held down must not go on to delete the trial before
            else:
                self._save(gesture, outcome)
                return

    def _last_is_taken_back(self) -> bool:
        return self._screen.has_keys and self._countdown(
            "finished", "Relax. That was all", _LAST_CHANCE_SECONDS
        )

    def _countdown(self, stage: str, text: str, seconds: float, paused: bool = False) -> bool:
        """True if the user took back the last trial instead."""
        undo = {Key.REDO: f"redo {self._store.added[-1].parent.name}"} if self._can_undo else {}
        counting = Cue(stage, text, seconds, keys={**undo, Key.PAUSE: "pause", **_STOP})
        waiting = Cue(stage, "Paused", keys={**undo, Key.PAUSE: "go on", **_STOP})
        while (key := self._prompter.wait(waiting if paused else counting)) is Key.PAUSE:
            paused = not paused
        if key is Key.QUIT:
            raise _StoppedError
        if key is Key.REDO:
            self._screen.say(f"deleted {self._store.discard_last()}")
            self._can_undo = False
        return key is Key.REDO

    def _wait_for_user(self, text: str, keys: dict[Key, str]) -> Key | None:
        if not self._screen.has_keys:
            return None
        key = self._prompter.wait(Cue("before the trials", text, keys=keys | _STOP))
        if key is Key.QUIT:
            raise _StoppedError
        return key

    def _save(self, gesture: str, adc: Ints) -> None:
        self._screen.say(f"saved {self._store.add(gesture, adc)}")
        self._can_undo = True
        for finding in self._checks.of_trial(adc):
            self._screen.warn(f"in that trial, {finding}")

    def _note_loss(self, losses: list[Gap], gap: Gap) -> None:
        losses.append(gap)
        if len(losses) == MOST_ATTEMPTS:
            raise CheckFailedError(
                f"samples were lost in {MOST_ATTEMPTS} attempts in a row; in the last, {gap.reason}",
                "try another cable or USB socket, close busy programs, or lower --rate",
            )
        self._screen.say(f"{gap.reason}: taking that again")
