"""Plays all scenes of the demo in the order of their days."""

from collections.abc import Callable, Iterable
from datetime import date

from common import clock
from common.errors import Refusal
from common.progress import report
from common.text import Message
from customers.models import ContractStart
from journal.models import Event
from journal.transactions import acting_as, writing
from workflows.demo import bank, money, network, portal, portfolio
from workflows.demo.scenes import Scene
from workflows.installation import load_shipped_data

_ACTOR = "demo"

# Scenes of one day play in this order.
PARTS: list[Callable[[date], Iterable[Scene]]] = [
    portfolio.scenes,
    network.scenes,
    money.scenes,
    bank.scenes,
    portal.scenes,
]


def load_demo(*, today: date) -> None:
    """Play the story up to `today`, unless the database holds it already."""
    with acting_as(_ACTOR, source="demo: made-up data"), writing():
        if first := ContractStart.objects.order_by("position").first():
            if Event.objects.get(position=first.position).actor != _ACTOR:
                raise Refusal(
                    Message("This database has contracts. Give the demo an empty HEATBILLING_HOME.")
                )
            return
        load_shipped_data(examples=True)
        scenes = [scene for part in PARTS for scene in part(today) if scene.day <= today]
        for done, scene in enumerate(sorted(scenes, key=lambda scene: scene.day), 1):
            with clock.business_date(scene.day):
                scene.play()
            report(Message("Playing the demo"), done, len(scenes))
