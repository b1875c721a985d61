// One canvas: a road with curves as it lies in the plane, with north at the top. Close up, and as a map of the whole.

const BENDS_PX = 340, MAP_SHARE = 0.28, BENDS_SCALE = 4.5;

// Rows of [east, north, heading] along the right edge, at these distances from an x, where it has this heading.
// A ring goes on across its seam, whether or not its curves close it.
function course(road, x, heading, distances) {
  let [east, north, before] = [0, 0, 0];
  return distances.map((distance) => {
    const turn = turnUpTo(road, x + distance) - turnUpTo(road, x + before);
    east += (distance - before) * Math.cos(heading + turn / 2);
    north += (distance - before) * Math.sin(heading + turn / 2);
    [heading, before] = [heading + turn, distance];
    return [east, north, heading];
  });
}

// From the road's start.
function turnUpTo(road, x) {
  const within = (end) => road.arcs.reduce((sum, [from, to, curvature]) => sum + curvature * (clamp(end, from, to) - from), 0);
  return within(road.wrap(x)) + (road.ring ? Math.floor(x / road.length) * within(road.length) : 0);
}

class Bends {
  constructor(canvas, roads) {
    const [road] = roads;
    Object.assign(this, { canvas, road, roads, up: road.leftHand ? -1 : 1 });
    this.startHeading = this.up * road.headingRad;
    this.map = course(road, 0, this.startHeading, Array.from({ length: 1001 }, (_, i) => (i * road.length) / 1000));
  }

  draw(camera, scene) {
    const width = this.canvas.clientWidth * (1 - MAP_SHARE), pen = penFor(this.canvas, BENDS_PX);
    this.lookAround(camera, Math.ceil(Math.min(width / BENDS_SCALE, this.road.ring ? this.road.length / 2 : Infinity)));
    pen.save();
    pen.rect(0, 0, width, BENDS_PX);
    pen.clip();
    pen.transform(BENDS_SCALE, 0, 0, -this.up * BENDS_SCALE, width / 2, BENDS_PX / 2); // metres from here on
    for (const road of this.roads) this.drawRoad(pen, road, scene.time);
    for (const vehicle of scene.vehicles) {
      const dx = this.road.gap(camera, vehicle.x), isPicked = scene.picked.includes(vehicle.vehicle);
      if (Math.abs(dx) <= this.reach) drawBody(pen, vehicle, this.pose(dx, vehicle.y), scene.colourOf(vehicle), isPicked && BENDS_SCALE);
    }
    pen.restore();
    this.drawMap(pen, width, camera);
  }

  // The course at each metre within reach.
  lookAround(camera, reach) {
    const heading = this.startHeading + turnUpTo(this.road, camera);
    const way = (sign) => course(this.road, camera, heading, Array.from({ length: reach + 1 }, (_, i) => sign * i));
    Object.assign(this, { camera, reach, around: [...way(-1).slice(1).reverse(), ...way(1)] });
  }

  // [east, north, the road's heading] of a place so far ahead of the camera.
  pose(dx, y) {
    const nearest = Math.round(dx), rest = dx - nearest, [east, north, heading] = this.around[nearest + this.reach];
    const [cos, sin] = [Math.cos(heading), Math.sin(heading)];
    return [east + rest * cos - y * sin, north + rest * sin + y * cos, heading];
  }

  drawRoad(pen, road, time) {
    const ends = road.ring ? [-Infinity, Infinity] : [0, road.length], beyond = road.bothWidths ? -0.1 : 0.15;
    this.fill(pen, road, ends, (x) => road.edgeAt(road.right, x) - 0.15, (x) => road.leftAt(x, time) + beyond, "#2b303a");
    for (const { kind, from, until, start, end, right, left } of road.spans) {
      if (!(kind in CLOSED_COLOURS && from <= time && time < until)) continue;
      for (const lap of road.ring ? [-road.length, 0, road.length] : [0]) {
        this.fill(pen, road, [start + lap, end + lap], () => right, () => left, CLOSED_COLOURS[kind]);
      }
    }
  }

  // Between two edges, from one x of that direction's to another.
  fill(pen, road, [start, end], rightAt, leftAt, colour) {
    const inPicture = (x, y) => (road === this.road ? [x, y] : this.road.mirrored(x, y));
    const [camera] = inPicture(this.camera, 0);
    const [first, last] = [Math.max(start, camera - this.reach), Math.min(end, camera + this.reach)];
    if (first >= last) return;
    const places = Array.from({ length: 151 }, (_, i) => first + (i * (last - first)) / 150);
    pen.beginPath();
    for (const [x, y] of [...places.map((x) => inPicture(x, rightAt(x))), ...places.reverse().map((x) => inPicture(x, leftAt(x)))]) {
      pen.lineTo(...this.pose(clamp(x - this.camera, -this.reach, this.reach), y).slice(0, 2));
    }
    pen.fillStyle = colour;
    pen.fill();
  }

  drawMap(pen, left, camera) {
    const [[west, east], [south, north]] = [0, 1].map((axis) => {
      const values = this.map.map((point) => point[axis]);
      return [Math.min(...values), Math.max(...values)];
    });
    const width = this.canvas.clientWidth - left, margin = 30;
    const scale = Math.min((width - margin) / (east - west), (BENDS_PX - margin) / (north - south));
    const onPage = ([x, y]) => [left + width / 2 + scale * (x - (west + east) / 2), BENDS_PX / 2 - this.up * scale * (y - (south + north) / 2)];
    pen.beginPath();
    for (const point of this.map) pen.lineTo(...onPage(point));
    Object.assign(pen, { strokeStyle: QUIET, lineWidth: 2.5, fillStyle: SIGN_COLOURS.loop });
    pen.stroke();
    pen.beginPath();
    pen.arc(...onPage(this.map[Math.round((1000 * clamp(camera, 0, this.road.length)) / this.road.length)]), 6, 0, 2 * Math.PI);
    pen.fill();
  }
}
