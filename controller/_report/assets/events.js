// The list of events, and their marks on the time bar.

const SYMBOLS = { collision: "✖", departure: "▲", incident: "■", missed_exit: "◆", emergency: "●" };

// `go` is called with the event that was clicked.
function showEvents(list, marks, events, motion, go) {
  for (const event of events) {
    const text = `${event.time_s.toFixed(2)} s: ${event.kind.replace("_", " ")}, ` +
      `vehicle ${event.vehicles.join(" into ")}, at ${event.x_m.toFixed(0)} m`;
    const [entry, mark] = [list, marks].map((place) => {
      const button = Object.assign(document.createElement("button"), { className: event.kind, onclick: () => go(event) });
      button.append(Object.assign(document.createElement("span"), { textContent: SYMBOLS[event.kind] }));
      return place.appendChild(button);
    });
    entry.append(text);
    const share = clamp((event.time_s - motion.firstTime) / (motion.lastTime - motion.firstTime || 1), 0, 1);
    Object.assign(mark, { title: text, tabIndex: -1 }).style.left = `${100 * share}%`;
  }
}
