// Dragging an appointment with a mouse, a pen or a finger.

const SLACK = 5; // pixels that a click may wander
const EDGE = 40; // pixels from the window's edge within which a drag scrolls
const OPEN = "td[data-slot]:not(.closed, .barred)";

/**
 * `onStart(chip)` gives the function to call with the cell on which the chip is dropped.
 * `onCarry` hears of the chip when it begins to move, and of null when it is let go.
 */
export function draggable(node, onStart, onCarry) {
  node.addEventListener("pointerdown", (down) => {
    const chip = down.target.closest("button.chip");
    if (!chip || down.button) return;
    const drop = onStart(chip);
    const listening = new AbortController();
    let ghost = null;
    let cell = null;

    function follow({ clientX, clientY }) {
      if (!ghost && Math.hypot(clientX - down.clientX, clientY - down.clientY) < SLACK) return;
      if (!ghost) {
        ghost = document.body.appendChild(chip.cloneNode(true));
        ghost.classList.add("ghost");
        ghost.inert = true;
        chip.classList.add("leaving");
        onCarry(chip);
      }
      Object.assign(ghost.style, { left: `${clientX}px`, top: `${clientY}px` });
      scrollBy(0, 12 * ((clientY > innerHeight - EDGE) - (clientY < EDGE)));
      cell?.classList.remove("target");
      cell = document.elementFromPoint(clientX, clientY)?.closest(OPEN);
      cell?.classList.add("target");
    }

    function end({ type }) {
      listening.abort();
      if (!ghost) return;
      ghost.remove();
      onCarry(null);
      chip.classList.remove("leaving");
      cell?.classList.remove("target");
      // The click that ends a drag is no click.
      const once = { capture: true, signal: AbortSignal.timeout(0) };
      addEventListener("click", (click) => click.stopPropagation(), once);
      if (type === "pointerup" && cell && !cell.contains(chip)) drop(cell);
    }

    const { signal } = listening;
    addEventListener("pointermove", follow, { signal });
    addEventListener("pointerup", end, { signal });
    addEventListener("pointercancel", end, { signal });
  });
}
