"""Sign-ins for the demo, with a password of this installation's own."""

from collections.abc import Iterator

from django.contrib.auth.models import User
from django.utils.crypto import salted_hmac

from common import clock
from customers.parties import party
from customers.queries import contract
from workflows.access.roles import Role
from workflows.access.users import add_user
from workflows.demo.portfolio import RUNNING
from workflows.self_service import accounts


def demo_password() -> str:
    # From the secret key, so that it can be printed again and is not the same anywhere else.
    return "demo-" + salted_hmac("demo", "password").hexdigest()[:12]


def sign_ins() -> Iterator[dict[str, str]]:
    """Create what is missing, and yield where and how to sign in."""
    for name, role in (("admin", Role.ADMINISTRATOR), ("clerk", Role.CLERK)):
        if not User.objects.filter(username=name).exists():
            add_user(name, role=role, password=demo_password())
        yield {"page": "/admin/", "user": name, "password": demo_password()}
    customer = party(contract(RUNNING).customer)
    if not (email := accounts.sign_in_of(customer.number)):
        email = customer.email
        user = User.objects.create_user(email, password=demo_password())
        accounts.grant(customer.number, user, today=clock.today())
    yield {"page": "/portal/", "user": email, "password": demo_password()}
