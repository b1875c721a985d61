// One canvas: a stretch of road from above, to scale, folded into rows.

const VERGE_M = 0.8, LABEL_PX = 16;

class View {
  constructor(canvas, motion, rowLength, rows, colourOf) {
    Object.assign(this, { canvas, motion, rowLength, rows, colourOf });
    this.top = Math.max(...motion.left) + VERGE_M;
    this.bottom = Math.min(...motion.right) - VERGE_M;
  }

  // `start` is the x at the left of the first row, and `frame` a stretch [from, length] to mark.
  draw(start, vehicles, followed, frame) {
    Object.assign(this, { start, vehicles });
    const pen = this.fitted();
    for (let row = 0; row < this.rows; row++) {
      const from = start + row * this.rowLength;
      pen.save();
      pen.translate(0, row * this.rowPx);
      this.drawDistances(pen, from);
      pen.transform(this.scale, 0, 0, -this.scale, 0, this.top * this.scale); // metres from here on
      this.drawRoad(pen, from);
      if (frame) this.drawFrame(pen, from, ...frame);
      for (const vehicle of vehicles) this.drawVehicle(pen, from, vehicle, vehicle.index === followed);
      pen.restore();
    }
  }

  // The x under a click, and the vehicle there, if any. A small one may be missed by a few pixels.
  pick(event) {
    const row = Math.floor(event.offsetY / this.rowPx);
    const x = this.start + row * this.rowLength + event.offsetX / this.scale;
    const y = this.top - (event.offsetY - row * this.rowPx) / this.scale;
    const miss = (v) => Math.max(Math.abs(this.motion.gap(x, v.x)) - v.length / 2, Math.abs(y - v.y) - v.width / 2);
    const near = this.vehicles.filter((v) => miss(v) * this.scale < 4).sort((a, b) => miss(a) - miss(b));
    return { x: this.motion.wrap(x), vehicle: near[0] };
  }

  fitted() {
    const { canvas } = this, width = canvas.clientWidth;
    this.scale = width / this.rowLength;
    this.rowPx = Math.ceil((this.top - this.bottom) * this.scale) + LABEL_PX;
    canvas.style.height = `${this.rows * this.rowPx}px`;
    canvas.width = width * devicePixelRatio;
    canvas.height = this.rows * this.rowPx * devicePixelRatio;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    return pen;
  }

  // From the row's left end, by the way round that is nearest to its middle.
  offset(from, x) {
    return this.motion.gap(from + this.rowLength / 2, x) + this.rowLength / 2;
  }

  drawDistances(pen, from) {
    const spacing = this.rowLength > 150 ? 50 : 20;
    pen.fillStyle = "#5d6678";
    pen.font = "11px system-ui, sans-serif";
    for (let x = Math.floor(from / spacing) * spacing; x < from + this.rowLength; x += spacing) {
      if (!this.motion.ring && (x < 0 || x > this.motion.length)) continue;
      const left = (x - from) * this.scale;
      pen.fillRect(left, this.rowPx - LABEL_PX - 1, 1, 11);
      pen.fillText(`${Math.round(this.motion.wrap(x))} m`, left + 4, this.rowPx - 6);
    }
  }

  drawRoad(pen, from) {
    const { motion } = this;
    const [first, last] = motion.ring ? [0, this.rowLength] : [Math.max(-from, 0), Math.min(motion.length - from, this.rowLength)];
    const places = Array.from({ length: 101 }, (_, i) => first + (i * (last - first)) / 100);
    pen.beginPath();
    for (const dx of places) pen.lineTo(dx, motion.edgeAt(motion.left, from + dx) + 0.15);
    for (const dx of places.reverse()) pen.lineTo(dx, motion.edgeAt(motion.right, from + dx) - 0.15);
    pen.fillStyle = "#2b303a";
    pen.fill();
  }

  drawFrame(pen, from, start, length) {
    pen.fillStyle = "rgb(86 180 233 / 30%)";
    pen.fillRect(this.offset(from, start + length / 2) - length / 2, this.bottom, length, this.top - this.bottom);
  }

  drawVehicle(pen, from, vehicle, isFollowed) {
    const { length, width } = vehicle, dx = this.offset(from, vehicle.x);
    if (dx < -length || dx > this.rowLength + length) return;
    pen.beginPath();
    pen.roundRect(dx - length / 2, vehicle.y - width / 2, length, width, [0.25, 0.55, 0.55, 0.25]);
    pen.fillStyle = this.colourOf(vehicle.speed);
    pen.fill();
    if (!isFollowed) return;
    pen.strokeStyle = "#fff";
    pen.lineWidth = 2.5 / this.scale;
    pen.stroke();
  }
}
