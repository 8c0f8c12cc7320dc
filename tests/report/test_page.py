import base64
import os
import re
import warnings
from functools import partial
from xml.etree import ElementTree

import numpy as np
import pytest

from riverabm.errors import FigureWarning, InputWarning
from riverabm.report.page import Page, Picture
from riverabm.report.style import styled_figure


def picture(title, points=2):
    with styled_figure() as figure:
        figure.subplots().plot(np.random.default_rng(1).random(points))
        figure.suptitle(title)
    return Picture(figure, "")


@pytest.mark.parametrize("name", ["信濃川", "<script>&$x^$"])
def test_the_browser_is_given_a_figures_text_to_draw(name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        svg = base64.b64decode(picture(name).data_url().partition(",")[2])
    assert name in [element.text for element in ElementTree.fromstring(svg).iter()]


def test_an_image_file_with_letters_missing_warns_once(tmp_path):
    with pytest.warns(InputWarning, match="boxes") as caught:
        picture("信濃川").save(tmp_path / "a.png")
    assert len(caught) == 1


def test_a_long_record_does_not_swell_a_page():
    assert len(picture("Flow", 12_000).data_url()) < 100_000


def stamped(name):
    return picture(f"{name} by {os.getpid()}").figure


def broken():
    with styled_figure() as figure:
        figure.suptitle(1 / 0)
    return figure


def fatal_in_a_worker(home):
    if os.getpid() != home:
        os._exit(1)
    return stamped("fatal")


def titles(*sources):
    html = Page("", [], [Picture(source, "") for source in sources]).html()
    images = (base64.b64decode(image).decode() for image in re.findall('base64,(.*?)"', html))
    found = (re.search(r">(\w+) by (\d+)<", image).groups() for image in images)
    return [(name, "here" if int(by) == os.getpid() else "worker") for name, by in found]


@pytest.fixture
def workers(monkeypatch):
    monkeypatch.setattr("riverabm.report.page.workers_ready", lambda: 2)


def test_a_users_program_draws_its_own_figures():
    assert titles(partial(stamped, "a"), partial(stamped, "b")) == [("a", "here"), ("b", "here")]


def test_workers_draw_the_figures_that_are_not_made_yet(workers):
    found = titles(partial(stamped, "a"), stamped("b"), partial(stamped, "c"))
    assert found == [("a", "worker"), ("b", "here"), ("c", "worker")]


def test_a_figure_that_fails_in_a_worker_is_warned_of_here(workers):
    with pytest.warns(FigureWarning, match="ZeroDivisionError"):
        assert titles(broken, partial(stamped, "a")) == [("a", "worker")]


def test_a_lost_worker_costs_no_figure(workers):
    found = titles(partial(fatal_in_a_worker, os.getpid()), partial(stamped, "a"))
    assert found == [("fatal", "here"), ("a", "here")]
