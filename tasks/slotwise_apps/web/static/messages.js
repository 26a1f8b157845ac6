// What the page says outside any step: errors, and news for screen readers.

import { button, el, fill } from "./dom.js";

const box = document.getElementById("alert");

export const clearError = () => fill(box);

export const showError = (error) =>
  fill(box, el("p", {}, error.message), button("Dismiss", clearError));

export function announce(text) {
  document.getElementById("announcer").textContent = text;
}
