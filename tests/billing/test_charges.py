import pytest

from tests.billing.instalments.network import Network


@pytest.fixture
def network(heatbilling):
    network = Network(heatbilling, "planetenhaus")
    network.move_in(start="2024-04-01", tariff="planetenhaus", capacity_kw=15, advance=0)
    return network


def contribution(network, today, *options):
    return network.run.json("charge", "V1", "contribution", "--today", today, *options)


def capacity(network, kw, day):
    network.run.load("capacity", f"contract,from,capacity_kw\nV1,{day},{kw}")


def test_a_contribution_is_priced_first_and_then_invoiced_and_claimed(network):
    # 10 x 320 + 5 x 273
    assert contribution(network, "2024-04-02")["gross"] == "4565.00"
    assert network.run.json("invoices") == []
    issued = contribution(network, "2024-04-02", "--issue")
    assert (issued["number"], issued["vat"]) == ("RE-000001", "728.87")
    assert (
        issued["derivation"]
        == contribution(network, "2024-04-02", "--paid-for-kw", 0)["derivation"]
    )
    assert network.open("2024-04-02") == {"RE-000001": "4565.00"}
    assert "already paid for" in network.run.refused("charge", "V1", "contribution", "--issue")
    network.run("verify")


def test_only_an_increase_over_the_highest_capacity_paid_for_is_charged(network):
    contribution(network, "2024-04-02", "--issue")
    capacity(network, 10, "2024-05-01")
    assert contribution(network, "2024-05-02")["gross"] == "0.00"
    capacity(network, 40, "2024-06-01")
    # 20 x 273 + 5 x 232
    assert contribution(network, "2024-06-03")["gross"] == "6620.00"


def test_the_night_reminds_of_an_increase_until_it_is_invoiced(network):
    capacity(network, 20, "2024-06-01")
    assert "1365.00 EUR is not invoiced" in network.run("nightly", "--today", "2024-06-03")
    contribution(network, "2024-06-03", "--issue")
    assert "not invoiced" not in network.run("nightly", "--today", "2024-06-04")


def test_a_connection_is_charged_at_cost_with_the_vat_of_its_day(network):
    connection = ("charge", "V1", "house-connection", "--issue", "--on", "2024-03-20")
    assert "net cost" in network.run.refused(*connection)
    assert network.run.json(*connection, "--cost", 1000)["gross"] == "1070.00"
    assert "already charges" in network.run.refused(*connection, "--cost", 1000)


def test_a_cancelled_charge_leaves_its_payment_as_credit_and_can_be_invoiced_again(network):
    contribution(network, "2024-04-02", "--issue")
    network.pay(1000, "2024-04-10")
    cancel = ("cancel-charge", "RE-000001", "--reason", "waived", "--today", "2024-05-10")
    network.run(*cancel)
    assert "cancelled already" in network.run.refused(*cancel)
    assert network.account("2024-05-10")["total"] == "-1000.00"
    contribution(network, "2024-05-13", "--issue")
    listed = [(each["gross"], each["cancels"]) for each in network.run.json("invoices")]
    assert listed == [("4565.00", None), ("-4565.00", "RE-000001"), ("4565.00", None)]


def test_disconnection_needs_its_threat_and_two_weeks_and_each_charge_has_its_vat(network):
    run = network.run
    run.load("claims", "contract,reference,amount,due_on\nV1,OLD,500.00,2024-05-02")
    assert "no unpaid notice" in run.refused("disconnect", "V1", "--today", "2024-12-02")
    assert "not disconnected" in run.refused("reconnect", "V1")
    for day in "2024-05-09", "2024-05-23", "2024-06-06":
        run("dun", "--issue", "--today", day)
    assert "2024-06-24" in run.refused("disconnect", "V1", "--today", "2024-06-23")
    off = run.json("disconnect", "V1", "--today", "2024-06-24")
    assert "since 2024-06-24" in run.refused("disconnect", "V1", "--today", "2024-06-25")
    on = run.json("reconnect", "V1", "--today", "2024-07-01")
    assert [(each["gross"], each["vat"]) for each in (off, on)] == [
        ("120.00", "0.00"),
        ("120.00", "19.16"),
    ]
