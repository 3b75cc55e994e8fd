"""Models trained on the synthetic demo, for tests that need one and do not care how good it is."""

import json
from functools import cache

from emgc.data import demo_dataset
from emgc.recipe import Recipe
from emgc.train.training import train


@cache
def small_dataset(channels=2, rate=500):
    return demo_dataset(channels, rate, trials=4, seconds=max(1.5, 30 / rate))


def demo_model(channels=2, rate=500, **tables):
    """`tables` are a recipe's: demo_model(window={"hop_ms": 30})."""
    return _demo_model(channels, rate, json.dumps(tables))


@cache
def _demo_model(channels, rate, tables):
    recipe = Recipe().with_tables(**json.loads(tables))
    return train(small_dataset(channels, rate), recipe, validate=False).model
