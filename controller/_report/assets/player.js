// The replay's controls, its camera, and its address.

const CLOSE_M = 120, ROW_M = 250, MOST_ROWS = 8, LEAD_S = 2, NEIGHBOURS_M = 40;

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("motion").textContent);
const motion = new Motion(data, await unpack(data.motion), data.plans && (await unpack(data.plans)));
const { road, firstTime, lastTime } = motion;
const openingTime = clamp(Math.max(data.startTime < lastTime ? data.startTime : 0, data.wholeFrom), firstTime, lastTime);
const colours = colourings(data, motion, openingTime);
const [close, whole] = ["close", "whole"].map((id) => new View(element(id), motion.roads));
const bends = road.arcs.length ? new Bends(element("bends"), motion.roads) : null;
// The figures' vehicle, unless it is not on the road when the replay opens.
const opening = motion.at(openingTime);
const first = opening.find(({ vehicle }) => vehicle === data.firstFollowed) ?? opening[opening.length >> 1];
const state = { time: openingTime, camera: CLOSE_M / 2, followed: first?.vehicle ?? null, other: null, playing: false, held: false };

function update(changes) {
  Object.assign(state, changes);
  state.time = clamp(state.time, firstTime, lastTime);
  const vehicles = motion.at(state.time), followed = vehicles.find(({ vehicle }) => vehicle === state.followed);
  if (followed) state.camera = followed.x;
  drawRoad(vehicles, followed);

  element("play").textContent = state.playing ? "Pause" : "Play";
  element("time").value = state.time;
  element("clock").value = `${state.time.toFixed(motion.stepS < 0.01 ? 3 : 2)} s`;
  element("place").value = state.camera;
  element("position").value = `${state.camera.toFixed(0)} m`;
  element("release").hidden = state.followed === null;
  element("following").textContent = describe(followed);
  element("panel").hidden = !followed;
  if (followed) {
    showState(element("state"), followed, data.classes);
    drawCharts(element("charts"), motion, state.followed, state.time);
  }
  if (changes) writeAddress(state.playing || state.held);
}

function drawRoad(vehicles, followed) {
  const width = close.canvas.clientWidth, closeM = Math.min(CLOSE_M, width / 7, road.length);
  const rowM = Math.min(ROW_M, width / 2), page = Math.min(road.length, MOST_ROWS * rowM), rows = Math.ceil(page / rowM - 1e-9);
  const scene = { time: state.time, vehicles, colourOf: colours[element("colour").value].of, picked: [state.followed, state.other] };
  const from = state.camera - closeM / 2, pageStart = Math.min(Math.floor(state.camera / page) * page, road.length - page);
  const plans = (speed) => (followed ? plansAround(followed, vehicles, speed) : []);
  close.draw(from, closeM, 1, { ...scene, paths: plans(followed?.vx) });
  bends?.draw(state.camera, scene);
  whole.draw(pageStart, page / rows, rows, { ...scene, paths: plans(0), frame: [from, closeM] });
}

// As seen at this speed. On the road, a plan reaches far beyond the close view.
function plansAround(followed, vehicles, speed) {
  const plans = motion.plansAt(state.time);
  return vehicles
    .filter(({ vehicle, x }) => plans.has(vehicle) && Math.abs(road.gap(followed.x, x)) < NEIGHBOURS_M)
    .filter(({ direction }) => direction === followed.direction)
    .map(({ vehicle, x, direction }) => {
      const own = plans.get(vehicle).map(([seconds, dx, y]) => [dx - seconds * speed, y]);
      const points = direction ? own.map(([dx, y]) => [-dx, road.bothWidths - y]) : own;
      return { x, points, isOwn: vehicle === followed.vehicle };
    });
}

function describe(vehicle) {
  if (state.followed === null) return "Fixed camera";
  const name = `Following vehicle ${state.followed}`;
  return vehicle ? `${name} at ${vehicle.vx.toFixed(1)} m/s` : `${name}, which is not in the replay at this time`;
}

let animation, addressTimer;

// Browsers limit how often a page may change its address, so it waits while the view is in motion.
function writeAddress(wait) {
  clearTimeout(addressTimer);
  if (wait) return void (addressTimer = setTimeout(writeAddress, 150));
  const { time, followed, other, camera } = state;
  const place = followed === null ? `x=${camera.toFixed(0)}` : `v=${followed}${other === null ? "" : `&other=${other}`}`;
  history.replaceState(null, "", `#t=${+time.toFixed(3)}&${place}`);
}

function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  const [time, followed, other, camera] = ["t", "v", "other", "x"].map((key) => {
    const value = parseFloat(given.get(key));
    return Number.isFinite(value) ? value : null;
  });
  if (time !== null || followed !== null) {
    Object.assign(state, { time: time ?? state.time, followed, other, camera: clamp(camera ?? state.camera, 0, road.length) });
    element("replay").scrollIntoView();
  }
  update();
}

function play(before) {
  animation = requestAnimationFrame((now) => {
    const time = state.time + ((now - (before ?? now)) / 1000) * element("rate").value;
    update({ time, playing: time < lastTime });
    if (state.playing) play(now);
  });
}

function pause(changes) {
  cancelAnimationFrame(animation);
  update({ playing: false, ...changes });
}

function toggle() {
  if (state.playing) return pause();
  update({ playing: true, time: state.time < lastTime ? state.time : firstTime });
  play();
}

function move(steps) {
  const now = (steps > 0 ? Math.floor : Math.ceil)(state.time / motion.stepS + Math.sign(steps) * 1e-6);
  pause({ time: (now + steps) * motion.stepS });
}

// It goes to where the vehicle first shows, if that is not there now.
function find(text) {
  const id = /^\d+$/.test(text.trim()) ? Number(text) : NaN, track = motion.tracks.get(id);
  element("found").textContent = track ? "" : `The replay has no vehicle ${text}.`;
  if (!track) return;
  const time = motion.vehicleAt(id, state.time) ? state.time : motion.rows.step[track[0]] * motion.stepS;
  update({ followed: id, other: null, time });
  element("find").blur();
}

showEvents(element("events"), element("marks"), data.events, motion, ({ time_s, vehicles, x_m }) => {
  const time = Math.floor((time_s - LEAD_S) / motion.stepS + 1e-6) * motion.stepS;
  pause({ time, followed: vehicles[0], other: vehicles[1] ?? null, camera: x_m });
  element("close").scrollIntoView({ block: "nearest" });
});
watchMaps(road.length, (clicked, camera) => {
  const time = Math.max(Math.round(clicked / motion.stepS) * motion.stepS, data.wholeFrom);
  const isLeftOut = time - clicked > LEAD_S;
  element("found").textContent = isLeftOut ? `The replay has all vehicles only from ${time.toFixed(0)} s on.` : "";
  pause({ time, camera, followed: null, other: null });
  element("replay").scrollIntoView();
});
element("play").onclick = toggle;
element("back").onclick = () => move(-1);
element("forward").onclick = () => move(1);
element("time").oninput = (event) => update({ time: event.target.valueAsNumber });
element("place").oninput = (event) => update({ camera: event.target.valueAsNumber, followed: null, other: null });
element("release").onclick = () => update({ followed: null, other: null });
element("find").onchange = element("find").onkeydown = (event) => {
  if (event.target.value && (event.type === "change" || event.key === "Enter")) find(event.target.value);
};
element("colour").onchange = () => {
  showLegend(element("legend"), colours[element("colour").value].legend);
  update();
};
for (const view of [close, whole]) {
  view.canvas.onclick = (event) => {
    const { x, vehicle } = view.pick(event);
    update({ camera: clamp(x, 0, road.length), followed: vehicle?.vehicle ?? null, other: null });
  };
}
document.onkeydown = (event) => {
  const action = { " ": toggle, ArrowLeft: () => move(-1), ArrowRight: () => move(1) }[event.key];
  if (!action || event.target.closest("#find, #place, select, summary") || event.altKey || event.metaKey || event.ctrlKey) return;
  event.preventDefault();
  if (event.target.matches("button")) event.target.blur(); // Else releasing the space bar would press it.
  state.held = event.repeat;
  action();
};
document.onpointerdown = (event) => (state.held = event.target.type === "range");
document.onpointerup = document.onkeyup = () => (state.held = false);
window.onresize = () => update();
window.onhashchange = readAddress;

Object.assign(element("time"), { min: firstTime, max: lastTime });
element("place").max = road.length;
element("colour").value = data.colourBy;
element("colour").onchange();
readAddress();
