// The canvas on which two pictures are compared, with zooming and panning.

const GAP = 8;
const MAX_ZOOM = 12;
const LABEL = { size: 13, padding: 7, inset: 8 };

const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

export class Stage {
  /** Each pane is {image, label}. */
  panes = [];
  /** How much is magnified, and about which point, with x and y from 0 to 1. */
  lens = { zoom: 1, x: 0.5, y: 0.5 };
  #canvas;
  #onZoom;
  /** The size at which the last picture was drawn, and the share of it in sight. */
  #drawn = null;

  constructor(canvas, onZoom) {
    this.#canvas = canvas;
    this.#onZoom = onZoom;
    new ResizeObserver(() => this.draw()).observe(canvas);
    canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
    canvas.onpointermove = (event) => {
      if (canvas.hasPointerCapture(event.pointerId)) this.#pan(event.movementX, event.movementY);
    };
    canvas.onwheel = (event) => {
      // Until it is zoomed, the wheel scrolls the page.
      if (this.lens.zoom === 1 && !event.ctrlKey) return;
      event.preventDefault();
      this.zoomTo(this.lens.zoom * Math.exp(-clamp(event.deltaY, -40, 40) / 200));
    };
  }

  zoomTo(zoom) {
    this.lens.zoom = clamp(zoom, 1, MAX_ZOOM);
    this.#canvas.classList.toggle("zoomed", this.lens.zoom > 1);
    this.#onZoom(this.lens.zoom > 1);
    this.draw();
  }

  #pan(right, down) {
    if (!this.#drawn || this.lens.zoom === 1) return;
    const { width, height, x, y } = this.#drawn;
    Object.assign(this.lens, { x: x - right / width, y: y - down / height });
    this.draw();
  }

  /** A rectangle for each pane: in a row or in a column, whichever shows them larger. */
  #rooms(width, height) {
    const count = this.panes.length;
    const aspect = this.panes[0].image.width / this.panes[0].image.height;
    const [across, down] = [width, height].map((side) => (side - GAP * (count - 1)) / count);
    const inRow = Math.min(across, height * aspect) >= Math.min(width, down * aspect);
    return this.panes.map((_, k) => {
      // Two pictures stand close together, whatever room is left over.
      const lean = count === 1 ? 0.5 : 1 - k;
      return inRow
        ? { x: k * (across + GAP), y: 0, width: across, height, leanX: lean, leanY: 0.5 }
        : { x: 0, y: k * (down + GAP), width, height: down, leanX: 0.5, leanY: lean };
    });
  }

  draw() {
    const canvas = this.#canvas;
    const [width, height, unit] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
    Object.assign(canvas, { width: Math.round(width * unit), height: Math.round(height * unit) });
    if (!width || !this.panes.length) return;
    const context = canvas.getContext("2d");
    context.scale(unit, unit);
    context.imageSmoothingQuality = "high";
    this.#rooms(width, height).forEach((room, k) => {
      this.#drawPane(context, this.panes[k], room);
    });
  }

  #drawPane(context, { image, label }, room) {
    const scale = this.lens.zoom * Math.min(room.width / image.width, room.height / image.height);
    const [width, height] = [image.width * scale, image.height * scale];
    const [seenWidth, seenHeight] = [Math.min(room.width, width), Math.min(room.height, height)];
    const left = room.x + (room.width - seenWidth) * room.leanX;
    const top = room.y + (room.height - seenHeight) * room.leanY;
    const [halfX, halfY] = [seenWidth / width / 2, seenHeight / height / 2];
    const [x, y] = [clamp(this.lens.x, halfX, 1 - halfX), clamp(this.lens.y, halfY, 1 - halfY)];
    this.#drawn = { width, height, x, y };

    context.save();
    context.beginPath();
    context.roundRect(left, top, seenWidth, seenHeight, 6);
    context.clip();
    context.drawImage(image, left - (x - halfX) * width, top - (y - halfY) * height, width, height);
    context.font = `600 ${LABEL.size}px system-ui, sans-serif`;
    context.textBaseline = "middle";
    const tag = [context.measureText(label).width + 2 * LABEL.padding, LABEL.size + LABEL.padding];
    context.translate(left + LABEL.inset, top + LABEL.inset);
    context.fillStyle = "#000a";
    context.beginPath();
    context.roundRect(0, 0, ...tag, 4);
    context.fill();
    context.fillStyle = "#fff";
    context.fillText(label, LABEL.padding, tag[1] / 2 + 1);
    context.restore();
  }
}
