// Requests to `kitbash edit`. Their paths are relative to the page's own, which holds the token.

const UNREACHABLE = "The editor has stopped. What was saved is kept: run `kitbash edit` again to go on.";

export async function ask(path, question) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(question) };
  const response = await fetch(path, options).catch(() => {
    throw new Error(UNREACHABLE);
  });
  const reply = await response.json();
  if (!response.ok) throw new Error(reply.error);
  return reply;
}
