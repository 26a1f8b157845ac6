// The server's state as last seen, and the queue through which edits reach it in order.

import { get, post } from "./api.js";
import { clearError, showError } from "./messages.js";

export const state = { work: null, optimizer: { state: "idle" }, session: 0 };

const listeners = [];
let queue = Promise.resolve();
let waiting = 0;

export const subscribe = (listener) => listeners.push(listener);

export function update(changes) {
  if (changes.work && changes.work.id !== state.work?.id) state.session = 0;
  Object.assign(state, changes);
  listeners.forEach((listener) => listener());
}

/** Run `task` after all earlier ones, so that it sees what they did. */
export function inTurn(task, fail = showError) {
  waiting += 1;
  queue = queue
    .then(task)
    .catch(fail)
    .finally(() => (waiting -= 1));
  return queue;
}

/** For use within a turn. */
export async function send(path, body, query = {}) {
  const answer = await post(path, { work: state.work?.id ?? "", ...query }, body);
  clearError();
  update(answer);
}

export const change = (path, body) => inTurn(() => send(path, body));

export const refresh = () => inTurn(async () => update(await get("state")));

export const read = (path, query = {}) => get(path, { work: state.work.id, ...query });

/** The chosen session, within a timetable that may have fewer. */
export const sessionIn = (timetable) => Math.min(state.session, timetable.sessions.length - 1);

addEventListener("beforeunload", (event) => {
  document.activeElement?.blur(); // a service's name is sent when its field is left
  if (waiting) event.preventDefault();
});
