// The replay's controls, and its camera.

const CLOSE_M = 120, ROW_M = 250, MOST_ROWS = 8;

const element = (id) => document.getElementById(id);
const motion = new Motion(JSON.parse(element("motion").textContent));
const [slowest, fastest] = motion.speedRange();
const [firstTime, lastTime] = [motion.times[0], motion.times.at(-1)];
const rows = Math.min(Math.ceil(motion.length / ROW_M), MOST_ROWS);
const page = Math.min(motion.length, MOST_ROWS * ROW_M);
const close = new View(element("close"), motion, Math.min(CLOSE_M, motion.length), 1, colourOf);
const whole = new View(element("whole"), motion, page / rows, rows, colourOf);
const state = {
  time: motion.startTime < lastTime ? Math.max(motion.startTime, firstTime) : firstTime,
  camera: close.rowLength / 2,
  followed: motion.firstFollowed,
  playing: false,
};

function colourOf(speed) {
  const level = Math.min(Math.max((speed - slowest) / (fastest - slowest), 0), 1);
  return motion.colours[Math.round(level * (motion.colours.length - 1))];
}

function update(changes) {
  Object.assign(state, changes);
  const vehicles = motion.at(state.time);
  const followed = vehicles.find((vehicle) => vehicle.index === state.followed);
  if (followed) state.camera = followed.x;
  const from = state.camera - close.rowLength / 2;
  const pageStart = Math.min(Math.floor(state.camera / page) * page, motion.length - page);
  close.draw(from, vehicles, state.followed);
  whole.draw(pageStart, vehicles, state.followed, [from, close.rowLength]);

  element("play").textContent = state.playing ? "Pause" : "Play";
  element("time").value = state.time;
  element("clock").value = `${state.time.toFixed(1)} s`;
  element("place").value = state.camera;
  element("position").value = `${state.camera.toFixed(0)} m`;
  element("release").hidden = state.followed === null;
  element("following").textContent = describe(followed);
}

function describe(vehicle) {
  if (state.followed === null) return "Fixed camera";
  const name = `Following vehicle ${motion.ids[state.followed]}`;
  if (!vehicle) return `${name}, which is not on the road now`;
  return `${name} at ${vehicle.speed.toFixed(1)} m/s, desired ${motion.desired[vehicle.index].toFixed(1)}`;
}

let animation;

function play(before) {
  animation = requestAnimationFrame((now) => {
    const time = Math.min(state.time + ((now - (before ?? now)) / 1000) * element("rate").value, lastTime);
    update({ time, playing: time < lastTime });
    if (state.playing) play(now);
  });
}

element("play").onclick = () => {
  cancelAnimationFrame(animation);
  update({ playing: !state.playing, time: state.time < lastTime ? state.time : firstTime });
  if (state.playing) play();
};
element("time").oninput = (event) => update({ time: event.target.valueAsNumber });
element("place").oninput = (event) => update({ camera: event.target.valueAsNumber, followed: null });
element("release").onclick = () => update({ followed: null });
for (const view of [close, whole]) {
  view.canvas.onclick = (event) => {
    const { x, vehicle } = view.pick(event);
    update({ camera: Math.min(Math.max(x, 0), motion.length), followed: vehicle?.index ?? null });
  };
}
window.onresize = () => update();

Object.assign(element("time"), { min: firstTime, max: lastTime });
element("place").max = motion.length;
element("slowest").textContent = slowest;
element("fastest").textContent = `${fastest} m/s`;
element("colours").style.background = `linear-gradient(to right, ${motion.colours})`;
update();
