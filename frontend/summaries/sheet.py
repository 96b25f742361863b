"""Pages of A4 that are filled from the top. Every text has a limit of lines, so a page cannot overflow."""

import functools
import hashlib
import io
import threading
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from django.utils import timezone
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path

from ionoweb import __version__
from ionoweb.store.models import Campaign
from ionoweb.store.storage.memory_cache import MemoryCache

WIDTH_PT, HEIGHT_PT, MARGIN_PT = 595.0, 842.0, 46.0
BODY_PT = WIDTH_PT - 2 * MARGIN_PT
INK, MUTED, LINE, ACCENT = "#181b2b", "#5b6072", "#d5d8e2", "#4338a8"
SIZE, SMALL, LEADING = 8.5, 7.0, 1.4

_FOOT_PT = HEIGHT_PT - 50
_FONT = "DejaVu Sans"  # comes with Matplotlib
_KEPT_MARKS = "\u200c\u200d"  # Persian and the scripts of India are spelt with these joiners
_recent = MemoryCache(limit_bytes=16 << 20)
_drawing = threading.Lock()  # Matplotlib is not safe in threads

# Such a letter shows as a sign for its script, and is still right when it is copied.
warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from font")


@functools.lru_cache(maxsize=4096)
def _family_of(letter: str) -> str:
    """Return the font for a letter: the usual one, or else an installed Noto font that has it."""
    noto = sorted({font.name for font in font_manager.fontManager.ttflist if font.name.startswith("Noto Sans")})
    fonts = ((name, font_manager.get_font(font_manager.findfont(name))) for name in (_FONT, *noto))
    return next((name for name, font in fonts if font.get_char_index(ord(letter))), _FONT)


def _font(text: str, size: float, bold: bool) -> font_manager.FontProperties:
    families = list(dict.fromkeys([_FONT, *map(_family_of, text)]))
    return font_manager.FontProperties(family=families, size=size, weight="bold" if bold else "normal")


def plain(text: str) -> str:
    """Return a text on one line, without the characters that control or reorder others."""
    kept = (
        " " if unicodedata.category(each) in ("Cc", "Cf", "Cs") and each not in _KEPT_MARKS else each for each in text
    )
    return " ".join("".join(kept).split())


@functools.lru_cache(maxsize=4096)
def _width_pt(text: str, size: float, bold: bool) -> float:
    def between_bars(inner: str) -> float:  # or a blank would have no width
        return text_to_path.get_text_width_height_descent(f"|{inner}|", _font(inner, size, bold), ismath=False)[0]

    return between_bars(text) - between_bars("")


def _lines(text: str, size: float, bold: bool, width_pt: float) -> Iterator[str]:
    line, used_pt = "", 0.0
    for word in plain(text[:4000]).split():
        for piece in [f" {word}"] if _width_pt(word, size, bold) < width_pt else f" {word}":
            if used_pt + (piece_pt := _width_pt(piece, size, bold)) > width_pt and line:
                yield line.strip()
                line, used_pt = "", 0.0
            line, used_pt = line + piece, used_pt + piece_pt
    yield line.strip()


class Sheet:
    """The pages so far, and `y_pt`: how far down the last one is filled."""

    def __init__(self, notice: str) -> None:
        self.pages: list[Figure] = []
        self.notice = notice
        self.new_page()

    def new_page(self) -> None:
        self.pages.append(Figure(figsize=(WIDTH_PT / 72, HEIGHT_PT / 72)))
        self.y_pt = MARGIN_PT
        if self.notice:
            self.box(0, 0, WIDTH_PT, 26, "#fbe3a8")
            self.put(self.notice, WIDTH_PT / 2, 16, bold=True, ha="center")

    def lines_left(self, size: float = SIZE) -> int:
        return int((_FOOT_PT - self.y_pt) / (size * LEADING))

    def put(self, text: str, x_pt: float, y_pt: float, size: float = SIZE, bold: bool = False, **style: Any) -> None:
        """Write one line on its baseline."""
        text = plain(text)
        style = {"color": INK, "fontproperties": _font(text, size, bold), "parse_math": False, **style}
        self.pages[-1].text(x_pt / WIDTH_PT, 1 - y_pt / HEIGHT_PT, text, **style)

    def box(self, x_pt: float, y_pt: float, width_pt: float, height_pt: float, colour: str) -> None:
        left, bottom, width, height = self._shares(x_pt, y_pt, width_pt, height_pt)
        self.pages[-1].add_artist(Rectangle((left, bottom), width, height, facecolor=colour, zorder=-1))

    def text(
        self, text: str, most_lines: int, size: float = SIZE, bold: bool = False, indent_pt: float = 0, **style: Any
    ) -> None:
        """Write a paragraph. One that is cut ends in an ellipsis."""
        lines, room = list(_lines(text, size, bold, BODY_PT - indent_pt - size)), min(most_lines, self.lines_left(size))
        for number, line in enumerate(lines[: max(room, 0)], 1):
            self.y_pt += size * LEADING
            self.put(line + " …" * (number == room < len(lines)), MARGIN_PT + indent_pt, self.y_pt, size, bold, **style)
        self.y_pt += 3

    def note(self, text: str, most_lines: int = 3) -> None:
        self.text(text, most_lines, SMALL, color=MUTED)

    def heading(self, text: str) -> None:
        self.y_pt += 22
        self.put(text, MARGIN_PT, self.y_pt, 11, bold=True)
        self.box(MARGIN_PT, self.y_pt + 4, BODY_PT, 0.5, LINE)
        self.y_pt += 7

    def items(self, texts: Sequence[str], most_lines: int, rest: str) -> None:
        """Write a list. If it does not fit, its last line counts the others, and `rest` says where they are."""
        end = self.lines_left(SMALL + 0.5) - min(most_lines, self.lines_left(SMALL + 0.5))
        for done, text in enumerate(texts):
            if (room := self.lines_left(SMALL + 0.5) - end) < 4 and done < len(texts) - 1:
                self.note(f"And {len(texts) - done:,} more. {rest}", 1)
                return
            self.put("•", MARGIN_PT, self.y_pt + (SMALL + 0.5) * LEADING, SMALL + 0.5)
            self.text(text, min(3, room), SMALL + 0.5, indent_pt=9)
            self.y_pt -= 2

    def axes(self, height_pt: float, left_pt: float = 30, width_pt: float = BODY_PT - 30) -> Axes:
        """Return a chart's frame that begins at `y_pt`, which the caller then moves."""
        axes = self.pages[-1].add_axes(self._shares(MARGIN_PT + left_pt, self.y_pt, width_pt, height_pt))
        axes.tick_params(labelsize=6, length=2, pad=2, width=0.4, colors=MUTED)
        axes.spines[:].set(linewidth=0.4, color=MUTED)
        return axes

    @staticmethod
    def _shares(x_pt: float, y_pt: float, width_pt: float, height_pt: float) -> tuple[float, float, float, float]:
        return x_pt / WIDTH_PT, 1 - (y_pt + height_pt) / HEIGHT_PT, width_pt / WIDTH_PT, height_pt / HEIGHT_PT


def pdf(campaign: Campaign, what: str, notice: str, fill: Callable[[Sheet], None], sources: object) -> bytes:
    """Return the pages that `fill` writes, each headed by `notice`.

    They are kept for the day. So `sources` must name, as text, all that they show besides the campaign itself.
    """
    names = campaign.name, campaign.organization.name
    about = {
        "Title": plain(f"{names[0]}: {what}"),
        "Author": plain(names[1]),
        "Creator": f"IonoWeb {__version__}",
    }

    def drawn() -> bytes:
        with _drawing, PdfPages(stream := io.BytesIO(), metadata=about) as file:
            fill(sheet := Sheet(notice))
            for number, page in enumerate(sheet.pages, 1):
                foot = f"IonoWeb · page {number} of {len(sheet.pages)}"
                page.text(0.5, 26 / HEIGHT_PT, foot, ha="center", size=SMALL, color=MUTED)
                file.savefig(page, dpi=150)
        return stream.getvalue()

    key = repr((names, campaign.is_public, what, sources, timezone.now().date()))
    return _recent.get(hashlib.sha256(key.encode()).hexdigest(), drawn, bytes)
