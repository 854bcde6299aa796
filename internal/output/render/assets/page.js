"use strict";

// The page is complete without this script, which only adds stepping and the theme switch.

const EXCERPT_RADIUS = 3;

// showSource copies the lines around a step from the annotated source.
function showSource(excerpt, id) {
  const [file, number] = id.split("-");
  const lines = [];
  for (let offset = -EXCERPT_RADIUS; id && offset <= EXCERPT_RADIUS; offset++) {
    const line = document.getElementById(`${file}-${Number(number) + offset}`)?.cloneNode(true);
    if (line) {
      line.removeAttribute("id");
      line.classList.toggle("current", offset === 0);
      lines.push(line);
    }
  }
  excerpt.replaceChildren(...lines);
}

// showValues lists each word as it is after a step. Until its first use, a word has the value found then.
function showValues(body, steps, current) {
  const values = new Map();
  steps.forEach(({ dataset: { word, before, after } }, i) => {
    if (word && (i <= current || !values.has(word))) {
      values.set(word, i <= current ? after : before);
    }
  });
  const now = steps[current].dataset;
  body.replaceChildren();
  for (const [word, value] of values) {
    const row = body.insertRow();
    const touched = word === now.word;
    row.classList.toggle("touched", touched);
    row.insertCell().textContent = word;
    row.insertCell().textContent = touched && now.before !== value ? `${now.before} → ${value}` : value;
  }
}

// reveal scrolls the timeline, and never the page, to a step.
function reveal(lanes, step) {
  const margin = 2 * step.offsetHeight;
  const lowest = step.offsetTop + step.offsetHeight + margin - lanes.clientHeight;
  lanes.scrollTop = Math.min(Math.max(lanes.scrollTop, lowest), step.offsetTop - margin);
}

function makeSteppable(run) {
  const steps = [...run.querySelectorAll(".step")];
  const [back, next] = run.querySelectorAll("button");
  let current = 0;

  function go(index) {
    steps[current].removeAttribute("aria-current");
    current = Math.max(0, Math.min(index, steps.length - 1));
    const step = steps[current];
    step.setAttribute("aria-current", "step");
    back.setAttribute("aria-disabled", current === 0);
    next.setAttribute("aria-disabled", current === steps.length - 1);
    const goroutine = run.querySelectorAll("th")[step.querySelector(".acts").cellIndex].textContent;
    run.querySelector("output").textContent = `step ${current + 1} of ${steps.length}, in ${goroutine}`;
    showSource(run.querySelector(".excerpt"), step.dataset.line);
    showValues(run.querySelector(".values tbody"), steps, current);
    reveal(run.querySelector(".lanes"), step);
  }

  const moves = { ArrowUp: -1, ArrowLeft: -1, ArrowDown: 1, ArrowRight: 1, Home: -Infinity, End: Infinity };
  run.addEventListener("keydown", (event) => {
    if (event.key in moves && !event.altKey && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      go(current + moves[event.key]);
    }
  });
  for (const button of [back, next]) {
    button.addEventListener("click", () => go(current + Number(button.dataset.move)));
  }
  steps.forEach((step, i) => step.addEventListener("click", () => go(i)));
  run.querySelector(".inspector").hidden = false;
  go(Number(run.dataset.first));
}

document.querySelectorAll(".run").forEach(makeSteppable);

const theme = document.getElementById("theme");
theme.hidden = false;
theme.addEventListener("click", () => {
  const root = document.documentElement.dataset;
  const dark = root.theme ? root.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  root.theme = dark ? "light" : "dark";
});
