// Uses the first run as a reader would, and leaves what it saw in the page.
const seen = [];
const firstRun = document.querySelector(".run");
const look = () => seen.push([
  firstRun.querySelector("output").textContent,
  firstRun.querySelector(".excerpt .current").textContent.trim(),
  firstRun.querySelector(".values td:last-child").textContent,
].join(" | "));
const press = (key) => {
  firstRun.querySelector(".lanes").focus();
  document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  look();
};
look();
["Home", "ArrowLeft", "ArrowDown", "End", "ArrowRight"].forEach(press);
firstRun.querySelector("button").click();
look();
firstRun.querySelectorAll(".step")[4].click();
look();

const background = () => getComputedStyle(document.body).backgroundColor;
const before = background();
document.getElementById("theme").click();
seen.push(`theme changes: ${background() !== before}`);
seen.push(`images: ${document.images.length}, title: ${document.title}`);
document.body.textContent = `\nBEGIN\n${seen.join("\n")}\nEND\n`;
