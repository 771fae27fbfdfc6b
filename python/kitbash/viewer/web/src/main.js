// Reads the page's data, and shows it.
import { notify } from "./dom.js";
import { Editor } from "./editor/editor.js";
import { Viewer } from "./viewer.js";

async function start() {
  const data = JSON.parse(document.getElementById("data").textContent);
  const viewer = data.editing ? new Editor(data) : new Viewer();
  await viewer.show(data);
  window.kitbash = viewer;
}

start().catch((error) => notify(`The model could not be shown: ${error.message}`));
