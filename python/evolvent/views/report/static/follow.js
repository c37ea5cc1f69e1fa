// A live page follows its file. A browser lets a local page fetch nothing, but it may open itself
// in a hidden frame. That copy hands over its contents if they are new, and stops before plotly.
"use strict";

const LOOK_EVERY = 2000; // ms
const GIVE_UP_AFTER = 20000;
const askedSince = parent === window ? null : new URLSearchParams(location.search).get("since");

function answerParent(contents) {
  parent.postMessage({ contents }, "*"); // a local file has no origin to name
  stop();
}

function answerIfUnchanged(edition) {
  if (askedSince === edition) answerParent(null);
}

function answerWithContents() {
  if (askedSince !== null) answerParent(document.querySelector("main").outerHTML);
}

/** The file's contents if they differ from this edition, and else null. */
function lookAtFile(edition) {
  return new Promise((resolve) => {
    const frame = document.createElement("iframe");
    const finish = (contents) => {
      clearTimeout(timer);
      removeEventListener("message", listen);
      frame.remove();
      resolve(contents);
    };
    const listen = (event) => event.source === frame.contentWindow && finish(event.data.contents);
    const timer = setTimeout(finish, GIVE_UP_AFTER, null);
    addEventListener("message", listen);
    frame.hidden = true;
    frame.src = `${location.href.replace(/[?#].*/, "")}?since=${edition}`;
    document.body.append(frame);
  });
}

/** Until an edition comes that is not live. Nothing changes under a reader who `isBusy`. */
async function followFile(isBusy, show) {
  for (let edition; (edition = document.querySelector("main").dataset.edition); ) {
    await new Promise((resolve) => setTimeout(resolve, LOOK_EVERY));
    const contents = document.hidden || isBusy() ? null : await lookAtFile(edition);
    if (contents && !isBusy()) await show(contents);
  }
}
