// Sizes the board's cards as large as they can be while all of them are in view.

/** In a card of fewer pixels than this, the buttons no longer fit in one row. */
const MIN_WIDTH = 264;

/** If there are too many cards for the screen, the style sheet lays them out, and they scroll. */
export function fillScreen(grid) {
  grid.style.gridTemplateColumns = "";
  const [card, count] = [grid.firstElementChild, grid.children.length];
  if (!card || !grid.clientWidth) return;
  const [main, image] = [grid.closest("main"), card.querySelector("img")];
  const gap = Number.parseFloat(getComputedStyle(grid).columnGap);
  const room = main.clientHeight - (grid.parentNode.offsetHeight - grid.offsetHeight) - gap;
  const aspect = Number(getComputedStyle(grid).getPropertyValue("--aspect"));
  const beside = card.offsetWidth - image.offsetWidth;
  const below = card.offsetHeight - image.offsetHeight;
  let best = { width: 0 };
  for (let columns = 1; columns <= count; columns++) {
    const height = (room + gap) / Math.ceil(count / columns) - gap - below;
    const width = Math.min((grid.clientWidth + gap) / columns - gap, height * aspect + beside);
    if (width >= best.width) best = { width, columns };
  }
  if (best.width < MIN_WIDTH) return;
  grid.style.gridTemplateColumns = `repeat(${best.columns}, ${Math.floor(best.width)}px)`;
}
