// Pages through the table of k, which the page holds as gzipped lines of "found,predicted,x,y,z".
(async () => {
  const PAGE = 100;
  const byId = (id) => document.getElementById(id);
  const ranges = JSON.parse(byId("packed").dataset.ranges), everyK = [];
  for (const [low, high] of ranges) for (let k = low; k <= high; k++) everyK.push(k);
  const bytes = Uint8Array.from(atob(byId("packed").textContent), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const lines = (await new Response(stream).text()).split("\n");
  let start = 0;

  // Up to a page of the lines that pass the filter, going one way from `from`.
  function gather(from, step) {
    const onlyOpen = byId("only-open").checked, picked = [];
    for (let at = from; at >= 0 && at < lines.length && picked.length < PAGE; at += step) {
      if (!onlyOpen || lines[at].endsWith("open")) picked.push(at);
    }
    return picked;
  }

  function row(at) {
    const element = document.createElement("tr"), texts = [everyK[at], ...lines[at].split(",")];
    texts.forEach((text, column) => {
      const cell = element.appendChild(document.createElement(column ? "td" : "th"));
      cell.textContent = text;
      if (column === 3 && texts.length === 4) Object.assign(cell, { colSpan: 3, className: "remark" });
    });
    return element;
  }

  function show(from) {
    start = Math.min(Math.max(from, 0), lines.length - 1);
    const picked = gather(start, 1), before = gather(start - 1, -1), after = picked.at(-1) + 1;
    byId("rows").replaceChildren(...picked.map(row));
    Object.assign(byId("back"), { disabled: !before.length, onclick: () => show(before.at(-1)) });
    Object.assign(byId("next"), { disabled: !gather(after, 1).length, onclick: () => show(after) });
  }

  byId("from").oninput = () => {
    const from = byId("from").value ? Number(byId("from").value) : -Infinity;
    show(from > everyK.at(-1) ? everyK.length : everyK.findIndex((k) => k >= from));
  };
  byId("only-open").onchange = () => show(start);
  byId("controls").hidden = false;
  byId("cut")?.remove();
  show(0);
})();
