"""Plays all scenes of the demo in the order of their days."""

from collections.abc import Iterator
from datetime import date

from django.utils import timezone

from common import clock
from common.errors import Refusal
from common.progress import report
from common.text import Message
from customers.models import ContractStart
from journal.preferences import set_preferences
from journal.transactions import acting_as, writing
from workflows.demo import bank, landlord, money, network, portal, portfolio, village
from workflows.demo.made_up import SOURCE, is_demo
from workflows.demo.scenes import Scene
from workflows.installation import load_shipped_data
from workflows.nightly import schedule
from workflows.nightly.preferences import RUN_BY_SERVER
from workflows.nightly.steps import run_nightly

_ACTOR = "demo"


def _scenes(today: date, *, small: bool) -> Iterator[Scene]:
    """Scenes of one day play in this order."""
    yield from portfolio.scenes(today)
    yield from village.scenes(today, small=small)
    yield from landlord.scenes(today)
    yield from network.scenes(today)
    yield from money.scenes(today)
    yield from bank.scenes(today)
    yield from portal.scenes(today)


def load_demo(*, today: date, small: bool = True) -> None:
    """Play the story up to `today`, unless the database holds it already.

    `small` leaves out the village's plain houses, which show nothing that the others do not.
    """
    with acting_as(_ACTOR, source=SOURCE), writing():
        if is_demo():
            return
        if ContractStart.objects.exists():
            raise Refusal(
                Message("This database has contracts. Give the demo an empty HEATBILLING_HOME.")
            )
        load_shipped_data(examples=True)
        scenes = [scene for scene in _scenes(today, small=small) if scene.day <= today]
        for done, scene in enumerate(sorted(scenes, key=lambda scene: scene.day), 1):
            with clock.business_date(scene.day):
                scene.play()
            report(Message("Playing the demo"), done, len(scenes))


def keep_running(*, today: date) -> None:
    """Run the night if it is due, and leave the later ones to `serve`."""
    with acting_as(_ACTOR, source=SOURCE):
        set_preferences({RUN_BY_SERVER.name: "true"})
    if schedule.is_overdue(today=today, now=timezone.now()):
        run_nightly(today=today)
