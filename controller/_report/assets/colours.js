// The ways to colour vehicles. Each has `of(vehicle)`, and a legend of [colours, text] pairs.

function colourings(data, motion, from) {
  const scale = (colours, valueOf, [least, most], unit) => ({
    of: (vehicle) => colours[Math.round(clamp((valueOf(vehicle) - least) / (most - least), 0, 1) * (colours.length - 1))],
    legend: [[[], `${least}`], [colours, `${most} ${unit}`]],
  });
  const speed = (vehicle) => vehicle.vx, shortfall = (vehicle) => vehicle.desired - vehicle.vx;
  const [slowest, fastest] = motion.range(speed, from).map((value, end) => (end ? Math.ceil : Math.floor)(value));
  const most = Math.max(Math.ceil(motion.range(shortfall, from)[1]), 2);
  const ofClass = (kind) => data.colours.class[kind % data.colours.class.length];
  const [calm, acting] = ["#8a92a3", "#f0e442"];
  return {
    speed: scale(data.colours.speed, speed, [slowest, Math.max(fastest, slowest + 5)], "m/s"),
    shortfall: scale(data.colours.shortfall, shortfall, [0, most], "m/s under"),
    class: {
      of: (vehicle) => ofClass(vehicle.kind),
      legend: data.classes.slice(0, 16).map((name, kind) => [[ofClass(kind)], name]),
    },
    shield: { of: (vehicle) => (vehicle.shielded ? acting : calm), legend: [[[calm], "as asked"], [[acting], "corrected"]] },
  };
}

function showLegend(place, legend) {
  place.replaceChildren(...legend.map(([colours, text]) => {
    const entry = document.createElement("span"), swatch = document.createElement("i");
    swatch.style.background = colours.length > 1 ? `linear-gradient(to right, ${colours})` : colours[0];
    swatch.className = colours.length > 1 ? "scale" : "";
    entry.append(...(colours.length ? [swatch] : []), text);
    return entry;
  }));
}
