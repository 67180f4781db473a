"""What a reader does with a plot. Values are checked against the JSON, and against the axes' own labels."""

from chromium import opened
from playwright.sync_api import expect


def figure_of(page, caption):
    figure = page.locator("figure:visible", has=page.locator("figcaption", has_text=caption)).first
    figure.scroll_into_view_if_needed()
    return figure


def middle(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def markers(figure, name):
    """Those of the series that has this name in the legend, from left to right."""
    key = figure.locator(".legend [data-key]", has=figure.page.get_by_text(name, exact=True)).get_attribute("data-key")
    return figure.locator(f'.data [data-key="{key}"] [data-at]:not(.interval)')


def reading(figure, place):
    """The tip's first line, and its x and y."""
    figure.page.mouse.move(*place)
    expect(figure.locator(".tip")).to_be_visible()
    lines = figure.locator(".tip").inner_text().splitlines()
    return lines[0], *(float(line.rpartition(": ")[2]) for line in lines[-2:])


def x_ticks(figure):
    """The value of each label under the plot, with where it stands on the screen."""
    labels = figure.locator(".ticks [text-anchor=middle] text:visible, .close-ticks text[text-anchor=middle]")
    return {float(label.text_content()): middle(label)[0] for label in labels.all()}


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def a_marker_tells_its_value_and_hides(name, group, rpm, k_y):
    """`rpm` and `k_y` are those of the group's best setting at the lowest speed."""
    with opened(name) as page:
        figure = figure_of(page, "Balancing coefficient")
        marker = markers(figure, group).first
        place = middle(marker)
        shown = reading(figure, place)
        assert shown[0] == group and abs(shown[1] - rpm) < 0.1 and abs(shown[2] - k_y) < 0.01, shown

        entry = figure.get_by_role("switch", name=group, exact=True)
        entry.click()
        expect(marker).to_be_hidden()
        assert reading(figure, place)[0] != group
        entry.press("Enter")
        expect(marker).to_be_visible()
        # A name that tried to be markup has been through the script, and is still text.
        assert page.locator("img, b").count() == 0 and page.locator("script").count() == 1


def a_cycle_zooms_and_keeps_its_values(name):
    with opened(name) as page:
        figure = figure_of(page, "Mean cycles of")
        whole = x_ticks(figure)
        _, level = middle(figure.locator(".data"))
        curve = figure.locator(".data polyline").last
        drawn = curve.get_attribute("points")
        mark = figure.locator(".data polyline + g path").last
        before = reading(figure, middle(mark))
        pixels_to_a_degree = (whole[360] - whole[0]) / 360
        assert abs(before[1] - (middle(mark)[0] - whole[0]) / pixels_to_a_degree) < 1, before

        drag(page, (whole[270], level), (whole[360] + 5, level))
        reset = figure.get_by_role("button", name="Reset zoom")
        expect(reset).to_be_visible()
        close = x_ticks(figure)
        assert 269 < min(close) < 290 and 340 < max(close) <= 360.5, close
        after = reading(figure, middle(mark))
        assert abs(after[1] - before[1]) < 1 and abs(after[2] - before[2]) < 0.03, (before, after)
        low, high = min(close), max(close)
        by_labels = low + (middle(mark)[0] - close[low]) / (close[high] - close[low]) * (high - low)
        assert abs(after[1] - by_labels) < 0.5, (after, by_labels)

        reset.click()
        expect(reset).to_be_hidden()
        assert x_ticks(figure) == whole
        numbers = [
            [float(n) for n in text.replace(",", " ").split()] for text in (drawn, curve.get_attribute("points"))
        ]
        assert numbers[0] == numbers[1]


def a_waterfall_zooms_with_the_wheel(name):
    with opened(name) as page:
        figure = figure_of(page, "Waterfall of")
        raster = figure.locator(".raster")
        width = raster.bounding_box()["width"]
        place = middle(figure.locator("svg"))
        before = reading(figure, place)
        page.keyboard.down("Control")
        page.mouse.wheel(0, -100)
        page.keyboard.up("Control")
        expect(figure.get_by_role("button")).to_be_visible()
        assert abs(raster.bounding_box()["width"] / width - 1.25) < 0.01
        after = reading(figure, (place[0] + 0.1, place[1]))
        assert abs(after[1] / before[1] - 1) < 0.01, (before, after)
        page.mouse.dblclick(*place)
        expect(figure.get_by_role("button")).to_be_hidden()
