"""How pages are laid out, on the screen and on paper."""

import re

from chromium import opened, printed

MEASURE = """() => {
  const plots = [...document.querySelectorAll("svg")].filter((plot) => plot.checkVisibility());
  const isClipped = (text) => {
    const [own, plot] = [text, text.ownerSVGElement].map((element) => element.getBoundingClientRect());
    return own.left < plot.left - 1 || own.right > plot.right + 1 || own.bottom > plot.bottom + 1;
  };
  return {
    heights: plots.map((plot) => plot.getBoundingClientRect().height),
    clipped: plots.flatMap((plot) => [...plot.querySelectorAll("text")]).filter(isClipped).map((e) => e.textContent),
    overflows: document.documentElement.scrollWidth > innerWidth,
  };
}"""
LEAST_PLOT_HEIGHT_PX = 300
# A4 less its margins, at 96 pixels to the inch.
PRINTED_WIDTH_PX = 680


def is_readable(name):
    with opened(name) as page:
        measured = page.evaluate(MEASURE)
        assert min(measured["heights"]) > LEAST_PLOT_HEIGHT_PX, (name, measured)
        assert not measured["clipped"] and not measured["overflows"], (name, measured)
        page.emulate_media(media="print")
        page.set_viewport_size({"width": PRINTED_WIDTH_PX, "height": 1000})
        assert not page.evaluate(MEASURE)["overflows"], f"{name} is wider than the paper"


def fits_one_sheet(name):
    with opened(name) as page:
        sheets = printed(page)
    assert len(sheets) == 1, (name, sheets)


def prints_its_summary_first(name, most_sheets):
    with opened(name) as page:
        sheets = printed(page)
    assert "Contents" not in sheets[0] and "Contents" in sheets[1], sheets[:2]
    assert len(sheets) <= most_sheets, len(sheets)
    assert "Point at a plot" not in sheets[0]


def reads_the_same_without_scripts(name):
    with opened(name) as page:
        hint = page.locator(".hint").inner_text()
        words = page.inner_text("body").replace(hint, "").split()
        heights = page.evaluate(MEASURE)["heights"]
    with opened(name, scripts=False) as page:
        assert page.locator(".hint").count() == 0
        assert page.inner_text("body").split() == words
        assert page.locator("svg:visible").count() == len(heights)


def is_numbered(name):
    with opened(name, scripts=False) as page:
        captions = page.locator("figcaption strong, .caption strong").all_text_contents()
        for kind in ["Figure", "Table"]:
            numbers = [int(number) for number in re.findall(rf"{kind} (\d+)\.", " ".join(captions))]
            assert numbers and numbers == list(range(1, len(numbers) + 1)), captions
        assert page.locator("nav a").all_text_contents() == page.locator("h2[id]").all_text_contents()
        for link in page.locator("nav a").all():
            assert page.locator(link.get_attribute("href")).text_content() == link.text_content()
