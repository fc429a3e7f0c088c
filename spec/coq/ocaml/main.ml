(* vassal-verified PROBLEM.json CERTIFICATE. This is trusted to give the problem's bytes to the
   extracted [verify], and to exit with 0 only if that accepts. *)

let usage =
  {|usage: vassal-verified [OPTIONS] PROBLEM.json CERTIFICATE
PROBLEM.json is what `vassal convert` prints.
  --max-work MILLIONS   units of work for a small proof [default: 500]
  --max-memory MIB      size of the heap [default: 4096]
  --max-file-size MIB   size of each file, once decompressed [default: 256]
Exit codes: 0 accepted, 1 rejected, 2 bad input, 3 a limit ended the check.|}

let reject format = Printf.ksprintf (fun reason -> raise (Stop.Rejected reason)) format

let check limits problem_path certificate_path =
  let text = Files.read limits problem_path in
  let proposed = Json.document problem_path text Problem_reader.read in
  let certificate = Json.document certificate_path (Files.read limits certificate_path) Certificate_reader.read in
  let file = Values.file_from text 0 and digest = Sha256.to_hex (Sha256.string text) in
  let not_canonical () = Stop.bad_file problem_path Problem_reader.not_canonical in
  (* The digest only catches mix-ups. That of a file which is not canonical would mislead. *)
  if certificate.digest <> digest then
    if Extracted.is_file_of file proposed then
      reject "it is for the problem %s, not %s" (Stop.excerpt certificate.digest) digest
    else not_canonical ();
  match Extracted.verify file proposed certificate.verdict certificate.proof with
  | Accepted Reachable -> "accepted: reachable"
  | Accepted Unreachable -> "accepted: unreachable"
  | Accepted Unbounded -> "accepted: unbounded"
  | NotTheFile -> not_canonical ()
  | OtherVerdict -> reject "its proof is of the other verdict"
  | BadWitness -> reject "a condition of the witness fails"
  | BadPump -> reject "a condition of the pump fails"
  | BadRefutation (NoGoal step) -> reject "the goal of step %d cannot be made from its parent's" (Values.to_int step)
  | BadRefutation (FailedStep step) -> reject "a condition of step %d fails" (Values.to_int step)
  | BadRefutation (SurplusStep step) -> reject "step %d follows the end of the proof" (Values.to_int step)
  | BadRefutation OpenGoal -> reject "the proof ends while a goal is open"

let amount flag unit arguments =
  match arguments with
  | text :: _ when text <> "" && String.for_all (fun c -> c >= '0' && c <= '9') text ->
    unit * min (max_int / unit) (Option.value (int_of_string_opt text) ~default:max_int)
  | _ -> raise (Stop.Bad_input (flag ^ " needs a whole number"))

let rec run (limits : Limits.t) files arguments =
  let with_limits rest limits = run limits files (List.tl rest) in
  match (arguments, files) with
  | ("--help" | "-h") :: _, _ -> usage
  | ("--max-work" as flag) :: rest, _ -> with_limits rest { limits with work = amount flag 1_000_000 rest }
  | ("--max-memory" as flag) :: rest, _ -> with_limits rest { limits with memory = amount flag Limits.mebibyte rest }
  | ("--max-file-size" as flag) :: rest, _ ->
    with_limits rest { limits with file_size = amount flag Limits.mebibyte rest }
  | flag :: _, _ when String.starts_with ~prefix:"--" flag ->
    raise (Stop.Bad_input ("no option " ^ Stop.printable flag ^ "\n" ^ usage))
  | file :: rest, _ -> run limits (file :: files) rest
  | [], [ certificate; problem ] -> Limits.within limits (fun () -> check limits problem certificate)
  | [], _ -> raise (Stop.Bad_input usage)

(* Nothing can be done about a closed output, and the exit code still tells the result. *)
let report code output message =
  Sys.set_signal Sys.sigpipe Signal_ignore;
  let line = message ^ "\n" in
  (try ignore (Unix.write_substring output line 0 (String.length line)) with Unix.Unix_error _ -> ());
  code

let main () =
  match run Limits.default [] (List.tl (Array.to_list Sys.argv)) with
  | message -> report 0 Unix.stdout message
  | exception Stop.Rejected reason -> report 1 Unix.stderr ("rejected: " ^ reason)
  | exception Stop.Bad_input cause -> report 2 Unix.stderr cause
  | exception Stop.Limit limit -> report 3 Unix.stderr ("unknown: the check reached its " ^ limit)

let () = exit (Limits.supervised main)
