// The recorded run: unpacks it, and gives every vehicle's state at any time.

// The reverse of packing.py.
async function unpack({ columns, bytes }) {
  const packed = new Blob([Uint8Array.from(atob(bytes), (c) => c.charCodeAt(0))]).stream();
  const data = new Uint8Array(await new Response(packed.pipeThrough(new DecompressionStream("deflate"))).arrayBuffer());
  const rows = data.length / columns.length / 4;
  return Object.fromEntries(columns.map(([name, resolution, order], place) => {
    const whole = new Int32Array(rows);
    for (let row = 0, at = 4 * rows * place; row < rows; row++, at++) {
      const coded = data[at] | data[at + rows] << 8 | data[at + 2 * rows] << 16 | data[at + 3 * rows] << 24;
      whole[row] = (coded >>> 1) ^ -(coded & 1);
    }
    for (let pass = 0; pass < order; pass++) for (let row = 1; row < rows; row++) whole[row] += whole[row - 1];
    return [name, resolution === 1 ? whole : new Float32Array(whole).map((value) => value * resolution)];
  }));
}

// The last place from `first` to `last` whose value is at most this one, or else `first`.
function search(values, value, first = 0, last = values.length - 1) {
  while (first < last) {
    const middle = (first + last + 1) >> 1;
    if (values[middle] <= value) first = middle; else last = middle - 1;
  }
  return first;
}

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

class Road {
  constructor(data) {
    Object.assign(this, data);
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
    const at = clamp(this.wrap(x), 0, this.length), i = search(this.x, at, 0, this.x.length - 2);
    return edge[i] + ((at - this.x[i]) / (this.x[i + 1] - this.x[i] || 1)) * (edge[i + 1] - edge[i]);
  }

  // A divider may have moved it. Its points are joined by S-curves.
  leftAt(x, time) {
    const points = this.moves.findLast(([from]) => from <= time)?.[1];
    if (!points) return this.edgeAt(this.left, x);
    const next = points.findIndex(([place]) => place > x);
    if (next <= 0) return points.at(next)[1];
    const [[x0, y0], [x1, y1]] = points.slice(next - 1), t = (x - x0) / (x1 - x0);
    return y0 + (y1 - y0) * t * t * (3 - 2 * t);
  }

  // From the opposite direction's frame to the first's, in which all is drawn; and back.
  mirrored(x, y) {
    return [this.length - x, this.bothWidths - y];
  }
}

class Motion {
  // `rows` has each vehicle's track, one after another.
  constructor(data, rows, plans) {
    Object.assign(this, { rows, plans, road: new Road(data.road), stepS: data.stepS, stride: data.stride });
    this.roads = data.opposite ? [this.road, new Road(data.opposite)] : [this.road];
    this.tracks = new Map();
    for (let first = 0, last; first < rows.vehicle.length; first = last + 1) {
      last = search(rows.vehicle, rows.vehicle[first], first);
      this.tracks.set(rows.vehicle[first], [first, last]);
    }
    this.firstTime = rows.step.reduce((a, b) => Math.min(a, b)) * this.stepS;
    this.lastTime = rows.step.reduce((a, b) => Math.max(a, b)) * this.stepS;
    this.planForm = data.plans;
  }

  at(time) {
    return [...this.tracks.keys()].map((id) => this.vehicleAt(id, time)).filter(Boolean);
  }

  // Its x and y are those of the picture, and ownX and ownY those of its direction.
  vehicleAt(id, time) {
    const vehicle = this.ownStateAt(id, time);
    if (!vehicle) return undefined;
    const [x, y] = vehicle.direction ? this.road.mirrored(vehicle.x, vehicle.y) : [vehicle.x, vehicle.y];
    return { ...vehicle, x, y, ownX: vehicle.x, ownY: vehicle.y };
  }

  // Between two frames a vehicle moves in a straight line. After its last it keeps its speed, for a frame.
  ownStateAt(id, time) {
    const { rows, road } = this, [first, last] = this.tracks.get(id) ?? [], step = time / this.stepS + 1e-6;
    if (!(step >= rows.step[first] && step < rows.step[last] + this.stride)) return undefined;
    const row = search(rows.step, step, first, last), elapsed = step - rows.step[row];
    if (elapsed >= this.stride) return undefined;
    const vehicle = this.row(row), span = row < last ? rows.step[row + 1] - rows.step[row] : Infinity;
    if (span > this.stride) return { ...vehicle, x: road.wrap(vehicle.x + elapsed * this.stepS * vehicle.vx) };
    for (const name of ["y", "vx", "vy", "turned"]) vehicle[name] += (elapsed / span) * (rows[name][row + 1] - vehicle[name]);
    vehicle.x = road.wrap(vehicle.x + (elapsed / span) * road.gap(vehicle.x, rows.x[row + 1]));
    return vehicle;
  }

  row(row) {
    const vehicle = {};
    for (const name in this.rows) vehicle[name] = this.rows[name][row];
    if (!vehicle.shielded) Object.assign(vehicle, { askedX: vehicle.ax, askedY: vehicle.ay });
    return vehicle;
  }

  // Its rows from one time to another.
  history(id, from, to) {
    const [first, last] = this.tracks.get(id);
    const [begin, end] = [from, to].map((time) => search(this.rows.step, time / this.stepS, first, last));
    return Array.from({ length: end - begin + 1 }, (_, i) => this.row(begin + i));
  }

  // By vehicle: points [seconds from this step, metres ahead, y].
  plansAt(time) {
    const found = new Map(), step = Math.floor(time / this.stepS + 1e-6);
    if (!this.plans) return found;
    const { plans, planForm: { points, everyS } } = this;
    for (let end = search(plans.step, step); plans.step[end] === step; end -= points) {
      const point = (_, i) => [i * everyS, plans.dx[end - points + 1 + i], plans.y[end - points + 1 + i]];
      found.set(plans.vehicle[end], Array.from({ length: points }, point));
    }
    return found;
  }

  // Of a value from this time on, less the outliers.
  range(valueOf, from) {
    const values = [], every = Math.ceil(this.rows.step.length / 20000);
    for (let row = 0; row < this.rows.step.length; row += every) {
      if (this.rows.step[row] * this.stepS >= from - 1e-6) values.push(valueOf(this.row(row)));
    }
    values.sort((a, b) => a - b);
    return [0.005, 0.995].map((share) => values[Math.floor(share * (values.length - 1))] ?? 0);
  }
}
