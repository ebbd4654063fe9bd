// Dragging an item of a grid to another place in it, with a mouse, a pen or a finger.

/** A pointer that moves fewer pixels than this is clicking, not dragging. */
const THRESHOLD = 6;
/** The grid scrolls while the pointer is within this many pixels of its top or bottom. */
const EDGE = 70;
const SCROLL_SPEED = 0.25;

/** The item nearest a point, and whether the point is past its middle. */
function slotAt(items, { x, y }) {
  const offset = (item) => {
    const box = item.getBoundingClientRect();
    return [x - box.x - box.width / 2, y - box.y - box.height / 2];
  };
  const distances = items.map((item) => Math.hypot(...offset(item)));
  const index = distances.indexOf(Math.min(...distances));
  return { index, after: offset(items[index])[0] > 0 };
}

function drag(grid, item, start, onMove) {
  const items = [...grid.children];
  const scroller = grid.closest("main");
  const listening = new AbortController();
  const grip = item.getBoundingClientRect();
  let [pointer, ghost] = [start, null];

  function clearMarks() {
    for (const other of items) delete other.dataset.drop;
  }

  function follow() {
    if (listening.signal.aborted) return;
    const { top, bottom } = scroller.getBoundingClientRect();
    const past = Math.max(0, pointer.y - bottom + EDGE) - Math.max(0, top + EDGE - pointer.y);
    scroller.scrollBy(0, SCROLL_SPEED * past);
    ghost.style.translate = `${grip.x + pointer.x - start.x}px ${grip.y + pointer.y - start.y}px`;
    const { index, after } = slotAt(items, pointer);
    clearMarks();
    items[index].dataset.drop = after ? "after" : "before";
    requestAnimationFrame(follow);
  }

  function lift(event) {
    pointer = event;
    if (ghost || Math.hypot(event.x - start.x, event.y - start.y) < THRESHOLD) return;
    ghost = item.cloneNode(true);
    ghost.classList.add("ghost");
    ghost.style.width = `${grip.width}px`;
    document.body.append(ghost);
    item.classList.add("lifted");
    follow();
  }

  function letGo() {
    listening.abort();
    ghost?.remove();
    item.classList.remove("lifted");
    clearMarks();
  }

  function drop(event) {
    letGo();
    if (!ghost) return;
    const [from, { index, after }] = [items.indexOf(item), slotAt(items, event)];
    const gap = index + (after ? 1 : 0);
    onMove(from, gap > from ? gap - 1 : gap);
  }

  const { signal } = listening;
  window.addEventListener("pointermove", lift, { signal });
  window.addEventListener("pointerup", drop, { signal });
  window.addEventListener("pointercancel", letGo, { signal });
  // Escape cancels the drag. So does any other key, which might change the grid under the pointer.
  window.addEventListener("keydown", letGo, { signal, capture: true });
}

/** `onMove` is told the item's index, and the index that it should have. */
export function startDragging(grid, onMove) {
  grid.addEventListener("pointerdown", (event) => {
    const item = event.target.closest("li");
    if (!item || event.button !== 0 || event.target.closest("button")) return;
    drag(grid, item, event, onMove);
  });
}
