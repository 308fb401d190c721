from types import SimpleNamespace

from windfuse.bus.questions import answer
from windfuse.messages.block import make_block


def test_each_question_gets_its_own_reply_and_none_stops_the_service():
    replies = {}

    def publish(kind, source, rows, keys):
        replies[keys.pop("id")] = (rows, keys)

    asked = make_block(
        time=1.7e9,
        id=["others", "breaks", "typo", "far", "good"],
        to=["fusion", *["history"] * 4],
        ask=["point", "divide", "piont", "point", "point"],
        latitude=[0, 0, 0, 91, 48],
    )
    answerers = {"point": lambda row: (row["latitude"].item(), {}), "divide": lambda _: 1 / 0}
    answer(
        SimpleNamespace(name="history", publish=publish), SimpleNamespace(block=asked), answerers
    )
    assert replies == {
        "breaks": ({}, {"error": "ZeroDivisionError('division by zero')", "failed": True}),
        "typo": ({}, {"error": "unknown question 'piont'; did you mean 'point'?"}),
        "far": ({}, {"error": "latitude is 91, outside -90 to 90"}),
        "good": (48, {}),
    }
