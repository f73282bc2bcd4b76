// Starting the page, and bringing it up to date after anything has happened.

function render() {
  if (work.scorer) {
    storeWork();
    storeView();
  }
  updatePanels();
  drawOverview();
  drawTraces();
}

setUpPanels();
mode.begin();
askForScorer();
say("");
render();
new ResizeObserver(render).observe(TRACES);
