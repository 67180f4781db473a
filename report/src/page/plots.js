// @ts-check
// Makes each plot show values under the pointer, zoom, and hide a curve on a click in its legend.
// All that it knows it reads from the drawing, and it writes only text, never markup.
"use strict";

/** @typedef {[number, number]} Pair */
/** @typedef {{pixels: Pair, span: Pair, scale: string}} Axis The frame's two edges, and the values at them. */
/** @typedef {{x: Axis, y: Axis}} View */
/** @typedef {{element: Element, group: Element | null, points: Pair[]}} Shape Its points are in the axes' units. */

// Sizes are in the drawing's own pixels, of which about three make one on the screen.
const REACH_PX = 60;
const LEAST_DRAG_PX = 25;
const X_TICK_ROOM_PX = 190;
const Y_TICK_ROOM_PX = 100;
const MOST_ZOOM = 1000;
const WHEEL_ZOOM = 1.25;
const HINT = "Point at a plot for its values. Drag across it to zoom, and click a name in its legend to hide that curve.";

/** @type {(from: Pair, to: Pair, value: number) => number} */
const rescale = (from, to, value) => to[0] + ((value - from[0]) / (from[1] - from[0])) * (to[1] - to[0]);
/** @type {(view: View, point: Pair) => Pair} */
const toPixels = ({ x, y }, point) => [rescale(x.span, x.pixels, point[0]), rescale(y.span, y.pixels, point[1])];
/** @type {(view: View, pixel: Pair) => Pair} */
const toValues = ({ x, y }, pixel) => [rescale(x.pixels, x.span, pixel[0]), rescale(y.pixels, y.span, pixel[1])];
/** @type {(axis: Axis, pixel: number) => number} */
const clamp = ({ pixels }, pixel) => Math.min(Math.max(pixel, Math.min(...pixels)), Math.max(...pixels));
/** @type {(axis: Axis) => number} */
const lengthOf = ({ span }) => span[1] - span[0];
/** @type {(text: string | null) => number[]} */
const numbersIn = (text) => (text?.match(/-?[\d.]+(e-?\d+)?/g) ?? []).map(Number);

/** @type {(parent: Element, tag: string, attributes?: Record<string, string | number>, text?: string) => Element} */
function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  return parent.appendChild(element);
}

/** @type {(attribute: string | undefined) => Axis} */
function readAxis(attribute = "") {
  const [first, last, start, end] = numbersIn(attribute);
  return { pixels: [first, last], span: [start, end], scale: attribute.split(" ")[4] };
}

/** @type {(element: Element, view: View) => Shape} */
function readShape(element, view) {
  const numbers = numbersIn(element.getAttribute("points") ?? element.getAttribute("transform"));
  const points = [];
  for (let at = 0; at < numbers.length; at += 2) points.push(toValues(view, [numbers[at], numbers[at + 1]]));
  return { element, group: element.closest("[data-key]"), points };
}

/** A place along an axis as a value, in no more digits than `resolution` warrants.
 * @type {(axis: Axis, place: number, resolution: number) => string} */
function valueText(axis, place, resolution) {
  const isLog = axis.scale === "decades";
  const step = 10 ** Math.floor(Math.log10(resolution));
  const value = isLog ? Number((10 ** place).toPrecision(3)) : Number((Math.round(place / step) * step).toPrecision(9));
  const size = Math.abs(value);
  return size > 0 && (size < 1e-4 || size >= 1e6) ? value.toExponential() : String(value);
}

/** The places of an axis' ticks, each with its label.
 * @type {(axis: Axis, roomPx: number) => [number, string][]} */
function ticks(axis, roomPx) {
  const least = (lengthOf(axis) * roomPx) / Math.abs(axis.pixels[1] - axis.pixels[0]);
  const decade = 10 ** Math.floor(Math.log10(least));
  let step = [1, 2, 5, 10].map((round) => round * decade).find((round) => round >= least) ?? least;
  if (axis.scale === "decades" && lengthOf(axis) >= 2) step = Math.ceil(least);
  if (axis.scale === "degrees" && least > 10) step = [15, 30, 45, 90].find((part) => part >= least) ?? step;
  /** @type {[number, string][]} */
  const places = [];
  for (let count = Math.ceil(axis.span[0] / step); count * step <= axis.span[1]; count++) {
    places.push([count * step, valueText(axis, count * step, step / 10)]);
  }
  return places;
}

/** The place on a line through `corners` that is nearest to `to`, and how far that is.
 * @type {(corners: Pair[], to: Pair) => {pixel: Pair, distance: number}} */
function nearestOn(corners, to) {
  let nearest = { pixel: to, distance: Infinity };
  corners.forEach(([x, y], index) => {
    const next = corners[index + 1] ?? [x, y];
    const across = next[0] - x;
    const down = next[1] - y;
    const along = ((to[0] - x) * across + (to[1] - y) * down) / (across ** 2 + down ** 2 || 1);
    const share = Math.min(Math.max(along, 0), 1);
    /** @type {Pair} */
    const pixel = [x + share * across, y + share * down];
    const distance = Math.hypot(pixel[0] - to[0], pixel[1] - to[1]);
    if (distance < nearest.distance) nearest = { pixel, distance };
  });
  return nearest;
}

/** One plot that the pointer has entered. */
class LivePlot {
  /** @param {SVGSVGElement} svg @param {Element} figure @param {string} id */
  constructor(svg, figure, id) {
    this.svg = svg;
    /** @type {View} */
    this.whole = { x: readAxis(svg.dataset.x), y: readAxis(svg.dataset.y) };
    this.view = this.whole;
    const drawn = svg.querySelectorAll(".data [points], .data [transform^=translate]");
    this.shapes = [...drawn].map((element) => readShape(element, this.whole));
    this.raster = svg.querySelector(".raster");
    this.rasterPlace = this.raster?.getAttribute("transform");
    /** @type {Pair | null} */
    this.dragStart = null;

    const [left, right] = this.whole.x.pixels;
    const [bottom, top] = this.whole.y.pixels;
    add(add(svg, "clipPath", { id }), "rect", { x: left, y: top, width: right - left, height: bottom - top });
    this.clip = `url(#${id})`;
    this.closeTicks = svg.insertBefore(add(svg, "g", { class: "close-ticks" }), svg.firstChild);
    this.box = add(svg, "path", { class: "box" });
    this.ring = add(svg, "circle", { class: "ring off", r: 28 });
    this.tip = /** @type {HTMLElement} */ (add(figure, "div", { class: "tip off" }));
    this.reset = add(figure, "button", { class: "off" }, "Reset zoom");

    this.reset.addEventListener("click", () => this.show(this.whole));
    svg.addEventListener("dblclick", () => this.show(this.whole));
    svg.addEventListener("pointerdown", (event) => this.press(event));
    svg.addEventListener("pointermove", (event) => this.move(event));
    svg.addEventListener("pointerup", (event) => this.release(event));
    svg.addEventListener("pointercancel", () => this.endDrag());
    svg.addEventListener("pointerleave", (event) => event.pointerType === "touch" || this.hideTip());
    svg.addEventListener("wheel", (event) => this.turnWheel(event), { passive: false });
  }

  /** @param {MouseEvent} event @returns {Pair} */
  pixelOf(event) {
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM()?.inverse());
    return [point.x, point.y];
  }

  /** With a pixel to spare, since a curve may end on the frame. @param {Pair} pixel @returns {boolean} */
  holds([x, y]) {
    return Math.hypot(clamp(this.view.x, x) - x, clamp(this.view.y, y) - y) <= 1;
  }

  /** @param {PointerEvent} event */
  press(event) {
    this.move(event);
    if (event.button !== 0 || !this.holds(this.pixelOf(event))) return;
    this.dragStart = this.pixelOf(event);
    this.svg.setPointerCapture(event.pointerId);
  }

  /** @param {PointerEvent} event */
  move(event) {
    const pixel = this.pixelOf(event);
    this.hideTip();
    if (this.dragStart) {
      const [[left, right], [bottom, top]] = this.dragged(this.dragStart, pixel);
      this.box.setAttribute("d", `M${left} ${top}H${right}V${bottom}H${left}z`);
    } else if (this.holds(pixel)) {
      this.showTip(event, pixel);
    }
  }

  /** @param {PointerEvent} event */
  release(event) {
    const start = this.dragStart;
    const end = this.pixelOf(event);
    this.endDrag();
    if (start && Math.hypot(end[0] - start[0], end[1] - start[1]) > LEAST_DRAG_PX) this.zoom(this.dragged(start, end));
  }

  endDrag() {
    this.dragStart = null;
    this.box.removeAttribute("d");
  }

  /** The edges of a dragged box. A drag along one axis leaves the other as it is.
   * @param {Pair} from @param {Pair} to @returns {Pair[]} */
  dragged(from, to) {
    return [this.view.x, this.view.y].map((axis, which) => {
      const end = clamp(axis, to[which]);
      if (Math.abs(end - from[which]) < LEAST_DRAG_PX) return axis.pixels;
      const isForward = end > from[which] === axis.pixels[1] > axis.pixels[0];
      return isForward ? [from[which], end] : [end, from[which]];
    });
  }

  /** The wheel alone scrolls the page. With Ctrl, as in a pinch, it zooms about the pointer. @param {WheelEvent} event */
  turnWheel(event) {
    const pixel = this.pixelOf(event);
    if (!event.ctrlKey || !this.holds(pixel)) return;
    event.preventDefault();
    const factor = WHEEL_ZOOM ** Math.sign(event.deltaY);
    /** @type {(axis: Axis, middle: number) => Pair} */
    const about = ({ pixels }, middle) => [middle + (pixels[0] - middle) * factor, middle + (pixels[1] - middle) * factor];
    this.zoom([about(this.view.x, pixel[0]), about(this.view.y, pixel[1])]);
  }

  /** Fills the frame with what now lies between some edges. @param {Pair[]} edges */
  zoom([across, up]) {
    /** @type {(axis: Axis, whole: Axis, edges: Pair) => Axis} */
    const narrowed = (axis, whole, edges) => {
      const [start, end] = edges.map((edge) => rescale(axis.pixels, axis.span, edge));
      if (end - start < lengthOf(whole) / MOST_ZOOM) return axis;
      if (end - start >= lengthOf(whole)) return whole;
      return { ...axis, span: [start, end] };
    };
    this.show({ x: narrowed(this.view.x, this.whole.x, across), y: narrowed(this.view.y, this.whole.y, up) });
  }

  /** @param {View} view */
  show(view) {
    this.view = view;
    const isZoomed = view.x !== this.whole.x || view.y !== this.whole.y;
    this.svg.classList.toggle("zoomed", isZoomed);
    this.reset.classList.toggle("off", !isZoomed);
    this.svg.querySelector(".data")?.setAttribute("clip-path", isZoomed ? this.clip : "none");
    for (const { element, points } of this.shapes) {
      const places = points.map((point) => toPixels(view, point).map((place) => place.toFixed(1))).join(" ");
      if (element.hasAttribute("points")) element.setAttribute("points", places);
      else element.setAttribute("transform", `translate(${places})`);
    }
    const [x, y] = toPixels(view, toValues(this.whole, [0, 0]));
    const stretch = `${lengthOf(this.whole.x) / lengthOf(view.x)} 0 0 ${lengthOf(this.whole.y) / lengthOf(view.y)}`;
    this.raster?.setAttribute("transform", `matrix(${stretch} ${x} ${y}) ${this.rasterPlace}`);
    this.closeTicks.replaceChildren();
    if (isZoomed) this.drawTicks();
    this.hideTip();
  }

  drawTicks() {
    const [left, right] = this.view.x.pixels;
    const [bottom, top] = this.view.y.pixels;
    for (const [place, label] of ticks(this.view.x, X_TICK_ROOM_PX)) {
      const [x] = toPixels(this.view, [place, 0]);
      add(this.closeTicks, "path", { d: `M${x} ${top}V${bottom}` });
      add(this.closeTicks, "text", { x, y: bottom, dy: "1.3em", "text-anchor": "middle" }, label);
    }
    for (const [place, label] of ticks(this.view.y, Y_TICK_ROOM_PX)) {
      const [, y] = toPixels(this.view, [0, place]);
      add(this.closeTicks, "path", { d: `M${left} ${y}H${right}` });
      add(this.closeTicks, "text", { x: left, y, dx: "-.4em", dy: ".35em", "text-anchor": "end" }, label);
    }
  }

  /** The nearest curve, marker or bar within reach. A marker wins over a line through it, and over a ring on it.
   * @param {Pair} pixel @returns {{shape: Shape, pixel: Pair} | null} */
  nearest(pixel) {
    let found = null;
    let least = REACH_PX;
    for (const shape of this.shapes) {
      const { element } = shape;
      const isExact = element.hasAttribute("data-at");
      const isInterval = element.classList.contains("interval");
      const isCurve = element.tagName === "polyline" && !isInterval;
      if (!(isExact || isCurve) || shape.group?.classList.contains("off")) continue;
      const near = nearestOn(shape.points.map((point) => toPixels(this.view, point)), pixel);
      const isRing = shape.group?.getAttribute("fill") === "none";
      const markerLead = isRing ? REACH_PX / 8 : REACH_PX / 4;
      const distance = near.distance - (isExact && !isInterval ? markerLead : 0);
      if (distance < least && this.holds(near.pixel)) {
        least = distance;
        found = { shape, pixel: near.pixel };
      }
    }
    return found;
  }

  /** @param {PointerEvent} event @param {Pair} pointer */
  showTip(event, pointer) {
    /** @type {(selector: string) => string} */
    const textOf = (selector) => this.svg.querySelector(selector)?.textContent ?? "";
    const found = this.nearest(pointer);
    const pixel = found?.pixel ?? pointer;
    const exact = numbersIn(found?.shape.element.getAttribute("data-at") ?? null);
    const places = exact.length > 0 ? exact : toValues(this.view, pixel);
    const lines = [textOf(`.legend [data-key="${found?.shape.group?.getAttribute("data-key")}"] text`)];
    if (found?.shape.element.classList.contains("interval")) lines.push("an end of the 95 % interval");
    /** @type {const} */ (["x", "y"]).forEach((name, which) => {
      // A curve is drawn to about a thousandth of its axis, and a marker's own values have four digits here.
      const resolution = (exact.length > 0 && Math.abs(places[which])) || lengthOf(this.whole[name]);
      lines.push(`${textOf(`.${name}`)}: ${valueText(this.view[name], places[which], resolution / 1000)}`);
    });
    const shade = event.target instanceof Element && event.target.getAttribute("data-z");
    if (shade && !found) lines.push(`${textOf(".map desc")}: ${shade}`);

    this.ring.setAttribute("transform", `translate(${pixel})`);
    this.ring.classList.toggle("off", !found);
    this.tip.textContent = lines.filter(Boolean).join("\n");
    this.tip.classList.remove("off");
    this.tip.classList.toggle("before", event.clientX > innerWidth / 2);
    this.tip.style.left = `${event.clientX}px`;
    this.tip.style.top = `${event.clientY}px`;
  }

  hideTip() {
    this.tip.classList.add("off");
    this.ring.classList.add("off");
  }
}

/** Makes an entry of a legend a switch for its series. @type {(svg: SVGSVGElement, entry: SVGElement) => void} */
function makeSwitch(svg, entry) {
  entry.setAttribute("role", "switch");
  entry.setAttribute("aria-checked", "true");
  entry.tabIndex = 0;
  const toggle = () => {
    const isShown = entry.getAttribute("aria-checked") !== "true";
    entry.setAttribute("aria-checked", String(isShown));
    for (const series of svg.querySelectorAll(`.data [data-key="${entry.dataset.key}"]`)) {
      series.classList.toggle("off", !isShown);
    }
  };
  entry.addEventListener("click", toggle);
  entry.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    toggle();
  });
}

document.querySelectorAll("figure").forEach((figure, index) => {
  const svg = figure.querySelector("svg");
  if (!svg) return;
  if (index === 0) figure.parentElement?.before(add(document.body, "p", { class: "small hint" }, HINT));
  svg.classList.add("live");
  for (const entry of svg.querySelectorAll("g")) if (entry.matches(".legend [data-key]")) makeSwitch(svg, entry);
  // A long report opens at once, as a plot's points are read only when the pointer first comes.
  svg.addEventListener("pointerenter", () => new LivePlot(svg, figure, `frame-${index}`), { once: true });
});
