// A button that is replaced between press and release loses its click, so redrawing waits.

// A context menu or a drop-down list can swallow `pointerup`, so what follows them counts too.
const RELEASES = ["pointerup", "pointercancel", "contextmenu", "change", "keydown", "blur"];

/** A function that calls `draw`: at once, or if a pointer is down in `node`, after its click. */
export function betweenClicks(node, draw) {
  let isPressed = false;
  let isDue = false;

  function drawUnlessPressed() {
    isDue = isPressed;
    if (!isPressed) draw();
  }

  node.addEventListener("pointerdown", () => {
    const listening = new AbortController();
    function release() {
      listening.abort();
      isPressed = false;
      if (isDue) setTimeout(drawUnlessPressed);
    }
    isPressed = true;
    RELEASES.forEach((type) => addEventListener(type, release, { signal: listening.signal }));
  });
  return Object.assign(drawUnlessPressed, { isWaiting: () => isDue });
}
