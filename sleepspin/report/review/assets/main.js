// Starting the page, and bringing it up to date after anything has happened.

function render() {
  storeWork();
  storeView();
  updatePanels();
  drawOverview();
  drawTraces();
}

setUpPanels();
const hasEarlierWork = restoreWork();
if (!restoreView()) mode.begin();
say(hasEarlierWork ? `Your earlier work on this page is back. ${mode.hint}` : mode.hint);
render();
new ResizeObserver(render).observe(element("traces"));
