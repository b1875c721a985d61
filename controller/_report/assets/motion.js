// The recorded motion: unpacks it, and gives every vehicle's state at any time.

class Motion {
  constructor(data) {
    const unpack = (text, Type) => new Type(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
    Object.assign(this, data);
    for (const name of ["lengths", "widths", "desired", "x"]) this[name] = unpack(data[name], Float32Array);
    this.vehicle = unpack(data.vehicle, Uint32Array);
    this.yCm = unpack(data.yCm, Int16Array);
    this.speedCmps = unpack(data.speedCmps, Uint16Array);
  }

  // The shorter way round, because a ring wraps.
  gap(from, to) {
    return to - from - (this.ring ? Math.round((to - from) / this.length) * this.length : 0);
  }

  wrap(x) {
    return this.ring ? x - Math.floor(x / this.length) * this.length : x;
  }

  // `edge` is this.right or this.left.
  edgeAt(edge, x) {
    const place = Math.min(Math.max(this.wrap(x) / this.length, 0), 1) * (edge.length - 1);
    const before = Math.min(Math.floor(place), edge.length - 2);
    return edge[before] + (place - before) * (edge[before + 1] - edge[before]);
  }

  // Between two frames, vehicles move in straight lines. One that is about to leave keeps its speed.
  at(time) {
    const frame = Math.max(this.times.findLastIndex((t) => t <= time), 0);
    const elapsed = time - this.times[frame];
    const share = elapsed / (this.times[frame + 1] - this.times[frame]);
    const nextRows = new Map();
    for (let row = this.starts[frame + 1]; row < this.starts[frame + 2]; row++) nextRows.set(this.vehicle[row], row);

    const vehicles = [];
    for (let row = this.starts[frame]; row < this.starts[frame + 1]; row++) {
      const index = this.vehicle[row], next = nextRows.get(index);
      const blend = (values) => (values[row] + (next === undefined ? 0 : share * (values[next] - values[row]))) / 100;
      const speed = blend(this.speedCmps);
      const driven = next === undefined ? elapsed * speed : share * this.gap(this.x[row], this.x[next]);
      const x = this.wrap(this.x[row] + driven);
      vehicles.push({ index, x, y: blend(this.yCm), speed, length: this.lengths[index], width: this.widths[index] });
    }
    return vehicles;
  }

  // The speeds that the colours span: those after the warm-up, less the outliers.
  speedRange() {
    const frame = Math.max(this.times.findLastIndex((t) => t <= this.startTime), 0);
    const sorted = this.speedCmps.slice(this.starts[frame]).sort();
    const at = (share) => sorted[Math.floor(share * (sorted.length - 1))] / 100;
    const slowest = Math.floor(at(0.005));
    return [slowest, Math.max(Math.ceil(at(0.995)), slowest + 5)];
  }
}
