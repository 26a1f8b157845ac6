// Requests to the server. Addresses are relative, so each carries the token.

const GONE = "Slotwise is not answering. Start it again, and open the address that it prints.";

export class Refusal extends Error {
  constructor(message, questions = []) {
    super(message);
    this.questions = questions;
  }
}

export async function request(path, query = {}, options = {}) {
  const pairs = Object.entries(query).flatMap(([key, value]) =>
    [value].flat().map((v) => [key, v]),
  );
  const response = await fetch(`api/${path}?${new URLSearchParams(pairs)}`, options).catch(() => {
    throw new Refusal(GONE);
  });
  if (response.ok) return response;
  const { error, questions } = await response.json().catch(() => ({ error: GONE }));
  throw new Refusal(error ?? "Slotwise did not understand the request.", questions);
}

export const get = async (path, query) => (await request(path, query)).json();

/** `body` is a file, or else data to send as JSON. */
export async function post(path, query, body) {
  const sent = body instanceof Blob ? body : JSON.stringify(body);
  return (await request(path, query, { method: "POST", body: sent })).json();
}

/** Refuses a file that the server would, without sending it. */
export function checkSize(file, limit) {
  if (file.size > limit) {
    throw new Refusal(`${file.name} is larger than the limit of ${limit / 2 ** 20} MB.`);
  }
}

/** Gives a function that asks again. One request is out at a time, and stale answers are dropped. */
export function latestOnly(ask, show, fail) {
  let busy = false;
  let stale = false;
  return async () => {
    stale = true;
    if (busy) return;
    busy = true;
    while (stale) {
      stale = false;
      await ask()
        .then(
          (answer) => stale || show(answer),
          (error) => stale || fail(error),
        )
        .catch(fail);
    }
    busy = false;
  };
}
