// The followed vehicle: its state, and its speed and accelerations over time.

const CHART_PX = 74, AROUND_S = 10, ALLOWED = "#0072b2", ASKED = "#d55e00";
const CHARTS = [["Speed (m/s)", "vx", "desired"], ["ax (m/s²)", "ax", "askedX"], ["ay (m/s²)", "ay", "askedY"]];

function showState(table, vehicle, classes) {
  const both = (x, y, unit) => `${x.toFixed(2)}, ${y.toFixed(2)} ${unit}`;
  const rows = {
    Class: `${classes[vehicle.kind]}, ${+vehicle.length.toFixed(2)} × ${+vehicle.width.toFixed(2)} m`,
    Position: both(vehicle.ownX, vehicle.ownY, "m") + (vehicle.direction ? ", opposite" : ""),
    Speed: both(vehicle.vx, vehicle.vy, "m/s"),
    Desired: `${vehicle.desired.toFixed(2)} m/s`,
    Asked: both(vehicle.askedX, vehicle.askedY, "m/s²"),
    Allowed: both(vehicle.ax, vehicle.ay, "m/s²") + (vehicle.shielded ? ", by the shield" : ""),
  };
  table.replaceChildren(...Object.entries(rows).map(([name, value]) => {
    const row = document.createElement("div");
    row.append(...[["dt", name], ["dd", value]].map(([tag, textContent]) => Object.assign(document.createElement(tag), { textContent })));
    return row;
  }));
}

function drawCharts(canvas, motion, id, time) {
  const pen = penFor(canvas, CHARTS.length * CHART_PX + 14), left = 34, width = canvas.clientWidth - left;
  const rows = motion.history(id, time - AROUND_S, time + AROUND_S);
  const across = (t) => left + clamp((t - time + AROUND_S) / (2 * AROUND_S), 0, 1) * width;
  CHARTS.forEach(([title, actual, wanted], place) => {
    const values = rows.flatMap((row) => [row[actual], row[wanted]]), top = place * CHART_PX + 18;
    const least = Math.floor(2 * Math.min(...values) - 0.01) / 2, most = Math.ceil(2 * Math.max(...values) + 0.01) / 2;
    const up = (value) => top + ((most - value) / (most - least)) * (CHART_PX - 24);
    pen.fillStyle = "#f4f5f7";
    pen.fillRect(left, top, width, CHART_PX - 24);
    pen.fillStyle = QUIET;
    pen.fillText(`${title}; dashed: ${place ? "asked for" : "desired"}`, left, top - 4);
    pen.fillText(most, 0, top + 8);
    pen.fillText(least, 0, up(least));
    pen.fillRect(across(time), top, 1, CHART_PX - 24);
    for (const [name, colour, dashes] of [[wanted, ASKED, [4, 3]], [actual, ALLOWED, []]]) {
      pen.beginPath();
      rows.forEach((row, i) => {
        const continues = i && row.step - rows[i - 1].step <= motion.stride;
        pen[continues ? "lineTo" : "moveTo"](across(row.step * motion.stepS), up(row[name]));
      });
      pen.setLineDash(dashes);
      Object.assign(pen, { strokeStyle: colour, lineWidth: 1.5 }).stroke();
    }
  });
  for (const [offset, textAlign] of [[-AROUND_S, "left"], [0, "center"], [AROUND_S, "right"]]) {
    Object.assign(pen, { textAlign }).fillText(`${(time + offset).toFixed(1)} s`, across(time + offset), CHARTS.length * CHART_PX + 8);
  }
}
