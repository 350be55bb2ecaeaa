// The service's public API, with the key from the header's field.

import { byId } from "./dom.js";

export class Refusal extends Error {
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

async function send(method, path, body, signal) {
  const key = byId("key").value.trim();
  const headers = { "Content-Type": "application/json", ...(key && { Authorization: `Bearer ${key}` }) };
  const response = await fetch(path, { method, headers, signal, body: body && JSON.stringify(body) });
  if (!response.ok) throw new Refusal(await response.json());
  return response;
}

export const call = async (...request) => (await send(...request)).json();

// EventSource cannot send a key, so the stream is read by hand.
export async function* jobEvents(id) {
  const response = await send("GET", `simulate/${id}/events`);
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unread = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const events = (unread + part.value).split("\n\n");
    unread = events.pop();
    for (const event of events) {
      const data = /^data: (.*)$/m.exec(event);
      if (data && /^event: problem$/m.test(event)) throw new Refusal(JSON.parse(data[1]));
      if (data) yield JSON.parse(data[1]);
    }
  }
}

export function asCurl(path, body) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  const key = byId("key").value.trim() ? ` -H "Authorization: Bearer $API_KEY"` : "";
  const address = quoted(new URL(path, location.href).href);
  return `curl ${address} -H 'Content-Type: application/json'${key} -d ${quoted(JSON.stringify(body))}`;
}
