from billing.instalments.events import PlanSet
from billing.instalments.models import InstalmentPlan
from journal.projector import project

project(
    PlanSet,
    into=InstalmentPlan,
    supply_days=lambda plan: " ".join(day.isoformat() for day in plan.supply_days),
    needs_letter=lambda plan: plan.cause != "invoice" and plan.amount != plan.previous_amount,
)
