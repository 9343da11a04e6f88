"""A page in the browser, with the steps that a reader takes."""

import csv

from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait


class Reader:
    def __init__(self, browser):
        self.browser = browser

    def open(self, path, address="", title="Whole graph", width=1200, height=900):
        window = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", window)
        self.browser.get("about:blank")
        self.browser.get(path.as_uri() + address)
        self.wait_for(title)

    def show(self, view, folder, **window):
        view.save(folder / "x.html")
        self.open(folder / "x.html", **window)

    def run(self, script, *arguments):
        return self.browser.execute_script(script, *arguments)

    def one(self, selector):
        return self.browser.find_element("css selector", selector)

    def text(self, selector):
        return self.one(selector).text

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((x) => x.textContent)"
        return self.run(script, selector)

    def rows(self, table):
        return self.run(
            f"return [...document.querySelectorAll('#{table} tbody tr:not(.more)')]"
            ".map((row) => [...row.cells].map((cell) => cell.innerText))"
        )

    def wait(self, condition):
        WebDriverWait(self.browser, 60, 0.02).until(lambda _: condition())

    def wait_for(self, title):
        self.wait(lambda: self.text("#title") == title)

    def tile(self, title):
        return self.one(f'#tiles [aria-label="{title}"]')

    def marked_tiles(self):
        return self.run(
            "return [...document.querySelectorAll('#tiles .marked')].map((x) => x.ariaLabel)"
        )

    def search(self, *keys):
        self.one("#search").clear()
        self.one("#search").send_keys(*keys)

    def matches(self, text):
        self.search(text)
        return self.run("return [...matches.children].map((x) => x.firstChild.data)")

    def copied(self):
        self.one("#copy").click()
        self.run("document.body.append(document.createElement('textarea'))")
        self.one("textarea").send_keys(Keys.CONTROL, "v")
        return self.one("textarea").get_property("value").splitlines()

    def downloaded(self, path):
        allowed = {"behavior": "allow", "downloadPath": str(path.parent)}
        self.browser.execute_cdp_cmd("Browser.setDownloadBehavior", allowed)
        self.one("#download").click()
        self.wait(lambda: path.exists() and path.stat().st_size)
        return [*csv.reader(path.read_text("utf-8-sig").splitlines())]

    def choose(self, selector, text):
        Select(self.one(selector)).select_by_visible_text(text)

    def actions(self):
        return ActionChains(self.browser, duration=0)

    def press(self, *keys):
        self.actions().send_keys(*keys).perform()

    def focus(self):
        return self.browser.switch_to.active_element

    def sees(self, selector):
        """Tell whether the element is in the window, with nothing on top of it."""
        return self.run(
            "const x = arguments[0], {left, top, height} = x.getBoundingClientRect();"
            "return x.contains(document.elementFromPoint(left + 5, top + height / 2))",
            self.one(selector),
        )

    def to_cell(self, actions, row, column, side):
        """Add a move to the middle of a cell of the matrix, which has ``side`` rows."""
        area = self.one("#cells")
        self.run("arguments[0].scrollIntoView({block: 'nearest'})", area)
        x, y = (round(((k + 0.5) / side - 0.5) * area.size["width"]) for k in (column, row))
        return actions.move_to_element_with_offset(area, x, y)

    def cell(self, row, column, side):
        """Return the lines of a cell's tooltip."""
        self.to_cell(self.actions(), row, column, side).perform()
        return self.text("#tip").splitlines()
