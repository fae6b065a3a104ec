import io

import pytest


@pytest.fixture
def blank_pictures(monkeypatch):
    """Figures are built but not rendered, which is most of a report's time."""
    from matplotlib.figure import Figure
    from PIL import Image

    blank = io.BytesIO()
    Image.new("1", (1, 1)).save(blank, "png")
    render = Figure.savefig

    def savefig(figure, target, **options):
        is_ours = isinstance(target, io.BytesIO)
        return target.write(blank.getvalue()) if is_ours else render(figure, target, **options)

    monkeypatch.setattr(Figure, "savefig", savefig)
