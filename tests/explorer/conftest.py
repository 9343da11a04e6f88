import os
import shutil

import pytest

# These keep the browser from calling home.
FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--disable-dev-shm-usage"),
    *("--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE localhost", "--window-size=1100,1100"),
)


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    """Headless Chromium, as found on the PATH."""
    found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    binary, driver = next(found, None), shutil.which("chromedriver")
    if not (binary and driver):
        pytest.skip("install Chromium and chromedriver to click through the explorer")
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in (*FLAGS, f"--user-data-dir={tmp_path_factory.mktemp('profile')}"):
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root without it
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium


@pytest.fixture
def reader(browser):
    from tests.explorer.reader import Reader  # which needs selenium

    yield Reader(browser)
    # Errors of the script are logged here, and so is any attempt to use the network.
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
