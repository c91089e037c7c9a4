// Requests to the server. This script's own address holds the token, and passes it on.

const ROOT = new URL("../api/", import.meta.url);

/** The server answered, and said no. Any other error means that it did not answer. */
export class Refusal extends Error {}

async function post(name, body, signal) {
  let response;
  try {
    response = await fetch(new URL(name, ROOT), { method: "POST", body, signal });
  } catch {
    throw new Error("diodelab does not answer");
  }
  if (response.ok) return response;
  const text = await response.text();
  const explained = response.headers.get("content-type") === "application/json";
  throw explained ? new Refusal(JSON.parse(text).error) : new Error(text);
}

export async function call(name, request = {}, signal = undefined) {
  return (await post(name, JSON.stringify(request), signal)).json();
}

/** A request that outlives the tab, and whose answer nobody reads. */
export function postOnLeaving(name, request) {
  navigator.sendBeacon(new URL(name, ROOT), JSON.stringify(request));
}

/** Gives the file's name in the page's folder. */
export async function upload(file) {
  const response = await post(`upload?name=${encodeURIComponent(file.name)}`, file);
  return (await response.json()).name;
}

export async function download(request) {
  const response = await post("download", JSON.stringify(request));
  const link = document.createElement("a");
  link.download = decodeURIComponent(response.headers.get("content-disposition").split("''")[1]);
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** `work` never overlaps itself; calls that come meanwhile merge into one more round. */
export function oneAtATime(work) {
  let running = false;
  let again = false;
  return async () => {
    again = true;
    if (running) return;
    running = true;
    try {
      while (again) {
        again = false;
        await work(() => again);
      }
    } finally {
      running = false;
    }
  };
}
