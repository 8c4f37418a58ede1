import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** The controller of one model, written by Servlens. Export it again instead of editing it. */
public final class Controller {
    /** Whether the model says {@code otherwise split}. */
    private static final boolean SPLITS = @SPLITS@;

    /** Each row is a state, a label and the next state. State 0 is initial. */
    private static final String[] TRANSITIONS = {
@TRANSITIONS@
    };

    /** Each row is a message as a rule writes it, and its manager. */
    private static final String[] MESSAGES = {
@MESSAGES@
    };

    private Controller() {}

    /** A controller in its initial state. */
    public static LTS create() {
        LTS lts = new LTS(managers("?").keySet(), SPLITS);
        for (String[] row : rows(TRANSITIONS)) {
            lts.addTransition(Integer.parseInt(row[0]), row[1], Integer.parseInt(row[2]));
        }
        return lts;
    }

    /** For each message that the controller can send, the manager that receives it. */
    public static Map<String, String> recipients() {
        return managers("!");
    }

    /** Tells the states of this controller from those of another. */
    public static int fingerprint() {
        return Arrays.hashCode(TRANSITIONS);
    }

    private static Map<String, String> managers(String mark) {
        Map<String, String> managers = new LinkedHashMap<>();
        for (String[] row : rows(MESSAGES)) {
            if (row[0].endsWith(mark)) {
                managers.put(row[0].substring(0, row[0].length() - 1), row[1]);
            }
        }
        return managers;
    }

    private static List<String[]> rows(String[] table) {
        List<String[]> rows = new ArrayList<>();
        for (String row : String.join("", table).split(";")) {
            rows.add(row.split(" "));
        }
        return rows;
    }

    /** Reads the messages of one period from each line, and answers on one line. */
    public static void main(String[] arguments) throws IOException {
        LTS lts = create();
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        PrintStream output = new PrintStream(System.out, true, "UTF-8");
        for (String line = input.readLine(); line != null; line = input.readLine()) {
            List<String> messages = new ArrayList<>(Arrays.asList(line.split("[\\s,]+")));
            messages.removeIf(String::isEmpty);
            try {
                String fired = lts.fire(messages).stream().map(Reaction::toString).collect(Collectors.joining(" . "));
                List<String> unmatched = lts.unmatched();
                output.println(unmatched.isEmpty() ? fired : (fired + " // unmatched: " + String.join(", ", unmatched)).trim());
            } catch (IllegalArgumentException refusal) {
                output.println("// " + refusal.getMessage());
            }
        }
    }
}
