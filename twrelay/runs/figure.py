"""The project's Figure. Importing this loads matplotlib, which is slow, so `plots` does it on first use."""

import io

from matplotlib.figure import Figure


class ShownFigure(Figure):
    """A notebook shows it as a picture, though pyplot knows nothing of it."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()
