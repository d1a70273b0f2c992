import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import twrelay
from reference.node.protocols import PROTOCOLS
from twrelay.runs.plots import protocol_colour


@pytest.fixture(scope="module")
def word_lengths():
    return [twrelay.compare(adc_bits=bits, ebn0="3,4", frames=100 * bits, jobs=1) for bits in (2, 3, 4, 8)]


def legend_of(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def test_four_word_lengths_share_their_float_curves_and_no_colour(word_lengths):
    figure = twrelay.plot(*word_lengths)
    assert legend_of(figure) == [
        f"{protocol}, {what}"
        for protocol in ("TW-SDF", "TW-1bSF")
        for what in ("float", *(f"fixed, adc_bits = {bits}" for bits in (2, 3, 4, 8)))
    ]
    axes = figure.axes[0]
    assert len({to_hex(line.get_color()) for line in axes.lines}) == 10
    assert list(axes.lines[0].get_ydata()) == [point.bler for point in word_lengths[-1].points[::4]]
    figure.draw_without_rendering()
    assert axes.bbox.x1 <= axes.get_legend().get_window_extent().x0
    assert axes.get_legend().get_window_extent().x1 <= figure.bbox.x1


def test_protocols_and_models_can_be_picked(word_lengths):
    figure = twrelay.plot(*word_lengths[:2], protocol="TW-1bSF", model=["fixed"])
    assert legend_of(figure) == ["TW-1bSF, fixed, adc_bits = 2", "TW-1bSF, fixed, adc_bits = 3"]
    with pytest.raises(twrelay.InputError, match="float, fixed, not 'board'"):
        word_lengths[0].plot(model="board")


def test_the_command_overlays_folders(cli, tmp_path):
    for h in (1, 0.5):
        twrelay.simulate(h=h, ebn0=3, frames=100, out=tmp_path / str(h))
    run = cli("plot", tmp_path / "1", tmp_path / "0.5", "--protocol", "sdf", "--esn0", "--out", tmp_path)
    drawing = (tmp_path / "overlay.svg").read_text()
    assert "TW-SDF, float, h = 0.5" in drawing and "1bSF" not in drawing and "E_s/N_0" in drawing
    assert "Es/N0" in run.out and "1bsf" not in run.out


def test_a_limit_is_a_triangle_apart_from_the_line():
    result = twrelay.simulate(protocol="sdf", esn0="2,9", sampler="plain", frames=500)
    axes = result.plot().axes[0]
    line, limit = axes.lines
    assert list(line.get_xdata()) == pytest.approx([2]) and "E_s" in axes.get_xlabel()
    assert (limit.get_marker(), list(limit.get_ydata())) == ("v", [result.points[1].ci_high])


def test_each_protocol_has_a_colour_of_its_own():
    assert len(set(map(protocol_colour, PROTOCOLS))) == len(PROTOCOLS)


def test_results_show_in_a_notebook(word_lengths):
    result, sweep = word_lengths[-1], twrelay.sweep(vary="h=1,2", ebn0=3, frames=500)
    assert f"{result.points[0].bler:.2e}" in result._repr_html_()
    assert f"{sweep.rows[0].bler:.2e}" in sweep._repr_html_()
    for figure in (result.plot(), sweep.plot()):
        assert isinstance(figure, Figure) and figure._repr_png_().startswith(b"\x89PNG")
