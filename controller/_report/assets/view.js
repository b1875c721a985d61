// One canvas: a stretch of road from above, to scale, folded into rows.

const VERGE_M = 0.8, LABEL_PX = 16, SIGN_PX = 14, QUIET = "#5d6678";
const SIGN_COLOURS = { limit: "#b84f00", ramp: "#00795a", loop: "#0072b2", closure: "#b3261e" };
const CLOSED_COLOURS = { closure: "rgb(200 40 40)", closing: "rgb(200 40 40 / 35%)" };

// The sign [x, kind, text] of something that holds only for a time.
function signOf({ kind, start, value }) {
  if (kind === "speed_limit") return [start, "limit", `${value.toFixed(1)} m/s`];
  if (kind === "ramp_rate") return [start, "ramp", `${value.toFixed(0)} veh/h`];
  return [start, "closure", kind === "closure" ? "closed" : "closing"];
}

// A pen that draws in the page's pixels, on a cleared canvas of this height.
function penFor(canvas, height) {
  canvas.style.height = `${height}px`;
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  return pen;
}

// At a place where the road runs in this direction. One that is picked gets a frame, sized by the pixels per metre.
function drawBody(pen, { length, width, turned, direction }, [x, y, roadHeading], colour, framedAtScale) {
  pen.save();
  pen.translate(x, y);
  pen.rotate(roadHeading + turned + direction * Math.PI);
  pen.beginPath();
  pen.roundRect(-length / 2, -width / 2, length, width, [0.25, 0.55, 0.55, 0.25]); // The front is rounder.
  pen.fillStyle = colour;
  pen.fill();
  if (framedAtScale) {
    const margin = 3 / framedAtScale; // A frame apart from the body shows on any colour.
    pen.strokeStyle = "#fff";
    pen.lineWidth = 2 / framedAtScale;
    pen.strokeRect(-length / 2 - margin, -width / 2 - margin, length + 2 * margin, width + 2 * margin);
  }
  pen.restore();
}

class View {
  // `roads` has one for each direction. All is drawn in the first's frame.
  constructor(canvas, roads) {
    const [road, opposite] = roads, lowest = (edge) => edge.reduce((a, b) => Math.min(a, b));
    Object.assign(this, { canvas, road, roads });
    this.top = (opposite ? road.bothWidths - lowest(opposite.right) : road.left.reduce((a, b) => Math.max(a, b))) + VERGE_M;
    this.bottom = lowest(road.right) - VERGE_M;
    // In left-hand traffic, y grows down the page.
    [this.up, this.uppermost] = road.leftHand ? [-1, this.bottom] : [1, this.top];
  }

  // `start` is the x at the left of the first row. The scene has the `time`, `vehicles`, `colourOf` and `picked` ids,
  // and may have `paths` to draw and a `frame` [from, length] to mark.
  draw(start, rowLength, rows, scene) {
    Object.assign(this, { start, rowLength, vehicles: scene.vehicles, scale: this.canvas.clientWidth / rowLength });
    this.time = scene.time;
    this.rowPx = SIGN_PX + Math.ceil((this.top - this.bottom) * this.scale) + LABEL_PX;
    const pen = penFor(this.canvas, rows * this.rowPx);
    for (let row = 0; row < rows; row++) {
      const from = start + row * rowLength;
      pen.save();
      pen.translate(0, row * this.rowPx);
      this.drawDistances(pen, from);
      this.nameSigns(pen, from);
      pen.transform(this.scale, 0, 0, -this.up * this.scale, 0, SIGN_PX + this.up * this.uppermost * this.scale); // metres from here on
      for (const road of this.roads) this.drawDirection(pen, from, road);
      if (scene.frame) this.drawFrame(pen, from, ...scene.frame);
      for (const path of scene.paths ?? []) this.drawPath(pen, from, path);
      for (const vehicle of scene.vehicles) this.drawVehicle(pen, from, vehicle, scene);
      pen.restore();
    }
  }

  // The x under a click, and the vehicle there, if any. A small one may be missed by a few pixels.
  pick(event) {
    const row = Math.floor(event.offsetY / this.rowPx);
    const x = this.start + row * this.rowLength + event.offsetX / this.scale;
    const y = this.uppermost - this.up * (event.offsetY - row * this.rowPx - SIGN_PX) / this.scale;
    const miss = (v) => Math.max(Math.abs(this.road.gap(x, v.x)) - v.length / 2, Math.abs(y - v.y) - v.width / 2);
    const near = this.vehicles.filter((v) => miss(v) * this.scale < 6).sort((a, b) => miss(a) - miss(b));
    return { x: this.road.wrap(x), vehicle: near[0] };
  }

  // From the row's left end, by the way round that is nearest to its middle.
  offset(from, x) {
    return this.road.gap(from + this.rowLength / 2, x) + this.rowLength / 2;
  }

  spansOf(road) {
    return road.spans.filter(({ from, until }) => from <= this.time && this.time < until);
  }

  // Those of one direction within a row, which begins at this x of its own.
  signsFrom(from, road) {
    const signs = [...road.signs, ...this.spansOf(road).map(signOf)];
    const placed = signs.map(([x, kind, text]) => ({ dx: this.offset(from, x), x, kind, text }));
    return placed.filter(({ dx }) => dx >= 0 && dx < this.rowLength);
  }

  // Those of both directions, from left to right.
  namesFrom(from) {
    const [road, opposite] = this.roads;
    const others = opposite ? this.signsFrom(road.length - from - this.rowLength, opposite) : [];
    const mirrored = others.map((sign) => ({ ...sign, dx: this.rowLength - sign.dx, text: `← ${sign.text}` }));
    return [...this.signsFrom(from, road), ...mirrored].sort((a, b) => a.dx - b.dx);
  }

  drawDistances(pen, from) {
    const spacing = this.scale > 6 ? 20 : 50;
    pen.fillStyle = QUIET;
    for (let x = Math.floor(from / spacing) * spacing; x < from + this.rowLength; x += spacing) {
      if (!this.road.ring && (x < 0 || x > this.road.length)) continue;
      const left = (x - from) * this.scale;
      pen.fillRect(left, this.rowPx - LABEL_PX - 1, 1, 11);
      pen.fillText(`${Math.round(this.road.wrap(x))} m`, left + 4, this.rowPx - 6);
    }
  }

  // A name that would run into the one before moves on, and one at the row's end moves back.
  nameSigns(pen, from) {
    let free = 0;
    for (const { dx, kind, text } of this.namesFrom(from)) {
      const width = pen.measureText(text).width;
      const left = Math.max(Math.min(dx * this.scale, this.canvas.clientWidth - width), free);
      pen.fillStyle = SIGN_COLOURS[kind];
      pen.fillText(text, left, SIGN_PX - 3);
      free = left + width + 10;
    }
  }

  // The opposite direction is drawn as the first is, with the pen turned round.
  drawDirection(pen, from, road) {
    pen.save();
    if (road !== this.road) {
      pen.transform(-1, 0, 0, -1, this.rowLength, road.bothWidths);
      from = road.length - from - this.rowLength;
    }
    this.drawRoad(pen, from, road);
    this.drawSigns(pen, from, road);
    pen.restore();
  }

  // Beside another direction, a pale line of the ground shows between the two.
  drawRoad(pen, from, road) {
    const [first, last] = road.ring ? [0, this.rowLength] : [Math.max(-from, 0), Math.min(road.length - from, this.rowLength)];
    const places = Array.from({ length: 201 }, (_, i) => first + (i * (last - first)) / 200);
    const beyondLeft = road.bothWidths ? -0.75 / this.scale : 0.15;
    pen.beginPath();
    for (const dx of places) pen.lineTo(dx, road.leftAt(from + dx, this.time) + beyondLeft);
    for (const dx of places.reverse()) pen.lineTo(dx, road.edgeAt(road.right, from + dx) - 0.15);
    pen.fillStyle = "#2b303a";
    pen.fill();
  }

  // A limit is a band along a verge, and a closure a red box. A loop is a line across the road, and a
  // ramp's gate one across the ramp.
  drawSigns(pen, from, road) {
    const spans = this.spansOf(road), thin = 2 / this.scale;
    const passing = spans.filter(({ kind }) => kind === "speed_limit").map(({ start, end }) => [start, end]);
    const band = road.bothWidths ? road.right.reduce((a, b) => Math.min(a, b)) - VERGE_M : this.top - 0.55;
    for (const lap of road.ring ? [-road.length, 0, road.length] : [0]) {
      pen.fillStyle = "#e69f00";
      for (const [start, end] of [...road.limits, ...passing]) pen.fillRect(start + lap - from, band, end - start, 0.5);
      for (const { kind, start, end, right, left } of spans.filter(({ kind }) => kind in CLOSED_COLOURS)) {
        pen.fillStyle = CLOSED_COLOURS[kind];
        pen.fillRect(start + lap - from, right, end - start, left - right);
      }
    }
    for (const { dx, x, kind } of this.signsFrom(from, road).filter(({ kind }) => kind !== "closure")) {
      const right = road.edgeAt(road.right, x), left = kind === "ramp" ? 0 : road.leftAt(x, this.time);
      pen.fillStyle = { limit: "#e69f00", ramp: "#2fd0a0", loop: "#56b4e9" }[kind];
      pen.fillRect(dx - thin / 2, right, thin, left - right);
    }
  }

  drawFrame(pen, from, start, length) {
    pen.fillStyle = "rgb(86 180 233 / 30%)";
    pen.fillRect(this.offset(from, start + length / 2) - length / 2, this.bottom, length, this.top - this.bottom);
  }

  drawPath(pen, from, { x, points, isOwn }) {
    pen.beginPath();
    for (const [dx, y] of points) pen.lineTo(this.offset(from, x) + dx, y);
    pen.strokeStyle = isOwn ? "#fff" : "rgb(160 205 240 / 75%)";
    pen.lineWidth = (isOwn ? 2.5 : 1.2) / this.scale;
    pen.stroke();
  }

  drawVehicle(pen, from, vehicle, { colourOf, picked }) {
    const { length } = vehicle, dx = this.offset(from, vehicle.x);
    if (dx < -length || dx > this.rowLength + length) return;
    drawBody(pen, vehicle, [dx, vehicle.y, 0], colourOf(vehicle), picked.includes(vehicle.vehicle) && this.scale);
    if (!picked.includes(vehicle.vehicle) || this.scale < 5) return;
    pen.save();
    pen.transform(1 / this.scale, 0, 0, -this.up / this.scale, dx, vehicle.y);
    Object.assign(pen, { fillStyle: "#000", textAlign: "center", textBaseline: "middle" });
    pen.fillText(vehicle.vehicle, 0, 1);
    pen.restore();
  }
}
