// Shows the two walks that are chosen in each comparison. _knee.py has worked out every pair.
for (const section of document.querySelectorAll(".knee-compare")) {
  const { walks, pairs, headings, layout } = JSON.parse(section.querySelector("script").textContent);
  const selects = [...section.querySelectorAll("select")];

  const element = (tag, ...children) => {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  };
  const row = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, cell)));
  const tile = (value, name) =>
    Object.assign(element("div", element("b", value), element("span", name)), { className: "tile" });

  const show = () => {
    const [before, after] = selects.map((select) => select.selectedIndex);
    const { tiles, changes } = pairs[before][after];
    section.querySelector(".tiles").replaceChildren(...tiles.map((pair) => tile(...pair)));
    section.querySelector(".landmarks").replaceChildren(
      row("th", ["", ...headings]),
      row("td", ["Before", ...walks[before].cells]),
      row("td", ["After", ...walks[after].cells]),
      row("td", ["Change", ...changes]),
    );
    const traces = [...walks[before].traces[0], ...walks[after].traces[1]];
    Plotly.react(section.querySelector(".curves"), traces, layout, {
      displayModeBar: false,
      responsive: true,
    });
  };
  section.addEventListener("change", show);
  show();
}
