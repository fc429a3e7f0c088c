(* Reads vass-certificate/1 and /2. Not trusted: the theorem holds whatever proof is proposed. *)

open Json

type t = { verdict : Extracted.verdict; digest : string; proof : Extracted.proof }

(* Reads a string by [read], which starts after the opening quote. *)
let quoted kind read json =
  expect json '"';
  let value = read json in
  if byte json = '"' then advance json else fail "expected a %s" kind;
  value

(* A name such as `x3.0` is a word, and then one or two numbers. *)
let word json =
  let start = json.offset in
  while byte json >= 'a' && byte json <= 'z' do advance json done;
  String.sub json.text start (json.offset - start)

let number = position_by digits

let second_number json =
  if byte json = '.' then advance json else fail "expected `.` and a second number";
  number json

let variable =
  quoted "variable" (fun json : Extracted.variable ->
      let kind = word json in
      let first = number json in
      match kind with
      | "x" -> At (first, second_number json)
      | "n" -> Count (first, second_number json)
      | "z" -> Signed (first, second_number json)
      | "c" -> Current first
      | "e" -> Own first
      | other -> unknown "kind of variable" other)

let premise =
  quoted "premise" (fun json : Extracted.premise ->
      let kind = word json in
      let label = number json in
      let which = second_number json in
      match kind with
      | "fact" -> Fact (label, which)
      | "flow" -> Flow (label, which)
      | "effect" -> Effect (label, which)
      | "step" -> Step (label, which)
      | "guard" -> Guard (label, which)
      | "parts" -> Parts (label, which)
      | other -> unknown "kind of premise" other)

let vector = sum (quoted "counter's number" (position_by bare_digits))
let positions = list position
let term = pair (sum variable) integer
let formula = formula (sum variable)

let direction json : Extracted.direction =
  match string json with "forward" -> Forward | "backward" -> Backward | other -> unknown "direction" other

let rec factor json =
  json |> variant (function
      | "fire" -> Extracted.Fire (positions json)
      | "repeat" ->
        let word, exponent = pair (list factor) integer json in
        Repeat (word, exponent)
      | other -> unknown "factor" other)

let stage json =
  json |> variant (function
      | "once" -> Extracted.Once (list factor json)
      | "loop" -> Loop (list factor json)
      | other -> unknown "stage" other)

let block json =
  json |> variant (function
      | "path" -> Extracted.Path (positions json)
      | "cycle" -> Cycle (positions json)
      | other -> unknown "block" other)

let piece json =
  json |> variant (function
      | "set" ->
        let node, f = pair position formula json in
        Extracted.Region (node, f)
      | "scheme" -> Scheme (list block json)
      | other -> unknown "piece" other)

let step_of json rule : Extracted.step =
  let id = field "id" position and segment = field "segment" position and direction = field "direction" direction in
  let read fields = record (Field id :: fields) json in
  let read_on_segment fields = read (Field segment :: Field direction :: fields) in
  match rule with
  | "farkas" -> Farkas (sum premise json)
  | "branch" ->
    let on = field "on" formula in
    read [ Field on ];
    Branch (value id, value on)
  | "divide" ->
    let term = field "term" term and by = field "by" integer in
    read [ Field term; Field by ];
    Divide (value id, value term, value by)
  | "case" ->
    let fact = field "fact" premise in
    read [ Field fact ];
    Case (value id, value fact)
  | "peel" ->
    let edges = field "edges" positions in
    read_on_segment [ Field edges ];
    Peel (value id, value segment, value direction, value edges)
  | "unfold" ->
    let cover = field "cover" boolean and root = field "root" vector in
    let nodes = field "nodes" (list (triple position position positions)) in
    let links = field "links" (list (triple position position position)) in
    let exits = field "exits" positions and against = field "against" position in
    read_on_segment [ Field cover; Field root; Field nodes; Field links; Field exits; Field against ];
    let cover = value cover and root = value root and nodes = value nodes and links = value links in
    let graph = { Extracted.cover; root; nodes; links; exits = value exits; against = value against } in
    Unfold (value id, value segment, value direction, graph)
  | "closed" ->
    let pieces = field "pieces" (list piece) and proved = field "proved" (list (pair position position)) in
    let moves = field "moves" (list (triple position position position)) in
    read_on_segment [ Field pieces; Field moves; Field proved ];
    Closed (value id, value segment, value direction, value pieces, value moves, value proved)
  | "inside" ->
    let invariant = field "invariant" position in
    read_on_segment [ Field invariant ];
    Inside (value id, value invariant, value segment, value direction)
  | "outside" ->
    let of_ = field "of" position and piece = field "piece" position and terms = field "terms" (list term) in
    read [ Field of_; Field piece; Field terms ];
    Outside (value id, value of_, value piece, value terms)
  | other -> unknown "rule" other

let proof json =
  json |> variant (function
      | "witness" ->
        let start = field "start" vector and word = field "word" (list factor) in
        record [ Field start; Field word ] json;
        Extracted.Witness (value start, value word)
      | "refutation" -> Refutation (list (variant (step_of json)) json)
      | "pump" ->
        let start = field "start" vector and ray = field "ray" vector and stages = field "stages" (list stage) in
        record [ Field start; Field ray; Field stages ] json;
        Pump (value start, value ray, value stages)
      | other -> unknown "kind of proof" other)

let verdict json : Extracted.verdict =
  match string json with
  | "reachable" -> Reachable
  | "unreachable" -> Unreachable
  | "unbounded" -> Unbounded
  | other -> unknown "verdict" other

let is_second json =
  match string json with
  | "vass-certificate/1" -> false
  | "vass-certificate/2" -> true
  | other -> fail "expected `vass-certificate/1` or `vass-certificate/2`, found `%s`" (Stop.excerpt other)

let read json =
  let format = field "format" is_second and verdict = field "verdict" verdict in
  let digest = field "problem_sha256" string and proof = field "proof" proof in
  record [ Field format; Field verdict; Field digest; Field proof ] json;
  let is_pump = match value proof with Pump _ -> true | _ -> false in
  if value format <> is_pump || (value verdict = Unbounded) <> is_pump then
    fail "version 2, the verdict `unbounded` and a pump go only with each other";
  { verdict = value verdict; digest = value digest; proof = value proof }
