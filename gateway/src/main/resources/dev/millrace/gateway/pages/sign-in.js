// Has the browser's extension (NIP-07) sign one request (NIP-98), which the relay answers with a session's cookie.
const form = document.getElementById("sign-in");

async function signIn() {
  if (!window.nostr) {
    throw new Error("This browser has no Nostr extension.");
  }
  const event = await window.nostr.signEvent({
    kind: 27235,
    created_at: Math.floor(Date.now() / 1000),
    tags: [["u", form.dataset.url], ["method", "POST"], ["nonce", crypto.getRandomValues(new Uint32Array(2)).join("-")]],
    content: "",
  });
  const proof = btoa(String.fromCharCode(...new TextEncoder().encode(JSON.stringify(event))));
  const answer = await fetch(form.action, { method: "POST", headers: { Authorization: `Nostr ${proof}` } });
  if (!answer.ok) {
    throw new Error(`The relay refused: ${(await answer.json()).error.replace(/^[a-z-]+: /, "")}.`);
  }
  location.assign(form.querySelector("a").href);
}

form.addEventListener("submit", (submission) => {
  submission.preventDefault();
  signIn().catch((failure) => {
    form.querySelector("[role=alert]").textContent = failure?.message ?? "The extension did not sign.";
  });
});
