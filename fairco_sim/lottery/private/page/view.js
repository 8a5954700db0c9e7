// The page itself: it has the draw checked, shows the verdict, and finds someone's entry.

const byId = (id) => document.getElementById(id);
const paragraphs = (texts) => [...texts].map((text) => element("p", {}, text));
const list = (tag, items) => element(tag, {}, [...items].map((item) => element("li", {}, item)));
const section = (title, ...parts) => element("section", {}, element("h2", {}, title), ...parts);
const folded = (title, part) => element("details", {}, element("summary", {}, title), part);

// In fours, to be compared by eye. Copying it gives no spaces.
const digits = (tag, hex) =>
  element(tag, { class: "digits" }, hex.match(/.{1,4}/g).map((four) => element("span", {}, four)));

function fill(box, mood, ...parts) {
  box.className = `box ${mood}`;
  box.textContent = "";
  box.append(...parts.flat());
  box.hidden = false;
}

// In a worker, so that the page never freezes. A host may forbid those.
function checked(text) {
  return new Promise((resolve) => {
    const here = () => setTimeout(() => resolve(check(JSON.parse(text))), 50);
    try {
      const reply = ";onmessage = (event) => postMessage(check(JSON.parse(event.data)));";
      const source = new Blob([byId("engine").textContent, reply], { type: "text/javascript" });
      const worker = new Worker(URL.createObjectURL(source));
      worker.onmessage = (event) => resolve(event.data);
      worker.onerror = here;
      worker.postMessage(text);
    } catch {
      here();
    }
  });
}

function fingerprintSection(story) {
  const steps = story.steps.map((step) => [story.step(step), digits("div", step.hash.slice(0, 32))]);
  const inTime = story.beacon ? ` before ${inUtc(story.beacon.due)}` : "";
  return section(
    "Compare the fingerprint",
    digits("p", story.result.fingerprint),
    paragraphs([
      `It must be the one that the organiser published${inTime}, somewhere that everyone can ` +
        "see. If it is not, you may have been shown another draw than the others were.",
    ]),
    steps.length > 0 && [
      element(
        "p",
        {},
        "That is the latest step’s, and each earlier step has one too. Any withdrawal, reply or " +
          "correction is the organiser’s word, and can change who has a place.",
      ),
      folded(`All ${countOf(steps.length, "step")}, with any corrections`, list("ol", steps)),
    ],
  );
}

function chanceSection(story, you) {
  const people = story.result.people.filter((each) => each.chance !== null);
  if (!people.length || !story.hasScores) return null;
  const { priority, group } = story.options;
  const causes = [
    priority && "priority",
    group && "a reserve or a cap",
    people.some((each) => each.tooLate) && "finding the round full",
    people.some((each) => each.late) && "coming after the close",
  ].filter(Boolean);
  return section(
    "Chance against score",
    chart(story, people, people.includes(you) ? you : null),
    element(
      "p",
      { class: "quiet" },
      "Each dot is one entry or more.",
      causes.length > 0 && ` Equal scores can have other chances, through ${causes.join(", or ")}.`,
    ),
    folded("The same, as a table", chanceTable(story, people)),
  );
}

function luckSection(story) {
  const draws = story.luck();
  const described = draws.map(({ step, beacon, seed, wasKnown }) => {
    const lead = step ? `Step ${step}: ` : "";
    if (!beacon) return [element("p", {}, `${lead}The organiser gave the seed ${inQuotes(seed)}.`)];
    const href = `https://api.drand.sh/${beacon.chain}/public/${beacon.round}`;
    return [
      element(
        "p",
        {},
        lead,
        element("a", { href, rel: "noreferrer" }, `Round ${beacon.round} of drand’s quicknet`),
        `, due on ${inUtc(beacon.due)}. `,
        seed ? "Its number is given here as:" : "Its number has not been used yet.",
      ),
      seed && digits("p", seed),
      wasKnown && element("p", {}, "An earlier step is dated after that, so it may have been known."),
    ];
  });
  const hasPublic = draws.some((each) => each.beacon);
  const hasOwn = draws.some((each) => !each.beacon);
  const said = paragraphs([
    hasPublic &&
      "drand is a public service that gives a new random number every three seconds. This page " +
        "does not check drand’s signature on it, so it cannot tell a made-up number from the " +
        "real one. To do that, follow the link and compare its “randomness”, or run fairco " +
        "verify, which checks the signature.",
    hasOwn &&
      "A seed from the organiser has to be taken on trust. The secret codes affect the result " +
        "too, and this page cannot show that the seed and the codes were not chosen after " +
        "trying several.",
  ].filter(Boolean));
  return draws.length > 0 && section("Where the luck comes from", described.flat(), said);
}

function showDetails(story, you) {
  const parts = [
    fingerprintSection(story),
    chanceSection(story, you),
    section("The rules", list("ul", story.rules())),
    luckSection(story),
  ];
  byId("details").textContent = "";
  byId("details").append(...parts.filter(Boolean));
}

// Letters that look like digits are in no code, so they are read as those digits.
const plainCode = (code) =>
  code.normalize("NFKC").toUpperCase().replace(/[^0-9A-Z]/g, "").replace(/O/g, "0").replace(/[IL]/g, "1");

// What nobody can see in an id is no part of it.
function entryName(id, code) {
  const typed = id
    .replace(/[\t-\r\xa0\u2000-\u200a\u202f\u3000]/g, " ")
    .replace(/[\0-\x1f\x7f-\x9f\xad\u200b-\u200f\u202a-\u202e\u2060\ufeff]/g, "");
  const words = typed.split(" ").filter(Boolean);
  return sha256(`fairco-entry-1${frame(words.join(" "))}${frame(code)}`).slice(0, 40);
}

function showEntry(story) {
  const [id, code] = [byId("id").value, plainCode(byId("code").value)];
  // A phone curls apostrophes, and codes.csv has one before an id that looks like a formula.
  const spellings = [id, id.replace(/[‘’]/g, "'"), id.replace(/'/g, "’"), id.replace(/^\s*'/, "")];
  const names = spellings.map((each) => entryName(each, code));
  const you = story.result.people.find((each) => names.includes(each.id));
  const heading = (text) => element("h2", { id: "answer-heading" }, text);
  if (you) {
    fill(
      byId("answer"),
      "",
      heading(story.headline(you)),
      paragraphs([...story.recorded(you), story.chance(you), ...story.outcome(you)]),
      you.history ? list("ul", story.history(you)) : [],
      element(
        "p",
        { class: "quiet" },
        `This entry was made for the id ${inQuotes(id.trim())}. If that id is not yours alone, ` +
          "or anything here is wrong, tell the organiser.",
      ),
    );
  } else {
    const isStale = story.result.kind === "round" ? " It may be newer than this page." : "";
    fill(
      byId("answer"),
      "bad",
      heading("No entry has that id and code"),
      paragraphs([
        code.length === 16
          ? "That says nothing about your result. Check both for a slip: capitals matter in the id."
          : `A code has 16 letters and digits, and this has ${code.length}. Check it, and try again.`,
        `If both are just as you were sent them, your entry is not on this page.${isStale} ` +
          "Tell the organiser.",
      ]),
    );
  }
  showDetails(story, you);
  document.body.dataset.status = you ? you.status : "unknown";
  byId("answer").focus();
}

// The part of an address after # is never sent to a server.
function followLink(story) {
  const given = new URLSearchParams(location.hash.slice(1));
  if (!given.has("id") || !given.has("code")) return;
  // A + stands for a space, unless a mail merge has pasted in an id that has one.
  const pasted = new URLSearchParams(location.hash.slice(1).replace(/\+/g, "%2B")).get("id");
  const name = entryName(pasted, plainCode(given.get("code")));
  byId("id").value = story.result.people.some((each) => each.id === name) ? pasted : given.get("id");
  byId("code").value = given.get("code");
  showEntry(story);
}

function showVerdict(story) {
  const [headline, ...said] = story.verdict();
  const luck = story.luck();
  const caution = luck.some((each) => !each.beacon || each.wasKnown)
    ? "The luck came from the organiser, and has to be taken on trust. See below."
    : "For a full check, also compare the fingerprint" +
      `${luck.some((each) => each.seed) ? " and the random number" : ""} below.`;
  const mood = story.result.kind === "commitment" ? "" : "good";
  fill(byId("verdict"), mood, element("h2", {}, headline), paragraphs([...said, caution]));
}

function showFailure(problems) {
  fill(
    byId("verdict"),
    "bad",
    element("h2", {}, "This draw does not check out"),
    list("ul", problems),
    paragraphs(["So no result is shown. The file may be damaged or changed: tell the organiser."]),
  );
}

async function start() {
  const text = byId("published").textContent;
  let problems = ["The draw in this page cannot be read."];
  document.body.dataset.status = "unknown";
  try {
    const published = JSON.parse(text);
    const result = await checked(text);
    if (!result.problems.length) {
      const story = new Story(published, result);
      showVerdict(story);
      showDetails(story, null);
      byId("form").hidden = false;
      byId("form").addEventListener("submit", (event) => {
        event.preventDefault();
        showEntry(story);
      });
      addEventListener("hashchange", () => followLink(story));
      followLink(story);
    }
    problems = result.problems;
  } catch {
    byId("form").hidden = true;
  }
  if (problems.length) showFailure(problems);
  document.body.dataset.verified = String(!problems.length);
}

addEventListener("beforeprint", () => {
  for (const each of document.querySelectorAll("details")) each.open = true;
});
start();
