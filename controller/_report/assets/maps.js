// Turns a click in a congestion map into a time and a place in the first direction's frame.

function watchMaps(roadLength, goTo) {
  for (const image of document.querySelectorAll("img.map")) {
    const { box: [left, bottom, right, top], limits: [fromS, untilS, startM, endM] } = JSON.parse(image.dataset.frame);
    image.onclick = (event) => {
      const shown = image.getBoundingClientRect();
      const across = ((event.clientX - shown.left) / shown.width - left) / (right - left);
      const up = ((shown.bottom - event.clientY) / shown.height - bottom) / (top - bottom);
      if (across < 0 || across > 1 || up < 0 || up > 1) return;
      const x = startM + up * (endM - startM);
      goTo(fromS + across * (untilS - fromS), image.dataset.direction === "1" ? roadLength - x : x);
    };
  }
}
