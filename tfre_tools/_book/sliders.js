// Puts each chart in the place of its still, which stays if anything here fails.
for (const source of document.querySelectorAll("script.chart")) {
  const chart = JSON.parse(source.textContent);
  const still = source.previousElementSibling;
  const player = document.createElement("div");
  player.className = "player";
  player.setAttribute("role", "group");
  source.after(player);
  const axes = 64; // the room that the vertical axis and the padding take
  const width = Math.min(chart.width, source.parentElement.clientWidth - axes);
  const height = chart.usermeta.square ? (chart.height * width) / chart.width : chart.height;
  vegaEmbed(player, chart, { mode: "vega-lite", renderer: "svg", actions: false, width, height }).then(() => {
    player.setAttribute("aria-label", still.alt);
    still.classList.add("still");
  });
}
