import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** A deterministic controller with its input buffer. It is for one thread. */
public final class LTS {
    private final List<State> states = new ArrayList<>();
    private final Deque<String> buffer = new ArrayDeque<>();
    private final Set<String> inputs;
    private final boolean splits;
    private State cstate;

    LTS(Set<String> inputs, boolean splits) {
        this.inputs = new HashSet<>(inputs);
        this.splits = splits;
        this.cstate = state(0);
    }

    void addTransition(int source, String label, int target) {
        state(source).add(new Transition(label, state(target)));
    }

    private State state(int id) {
        while (states.size() <= id) {
            states.add(new State(states.size()));
        }
        return states.get(id);
    }

    /** Whether some manager of the model sends this message. */
    public boolean accepts(String message) {
        return inputs.contains(message);
    }

    /** Goes on from the {@link Reaction#state} of an earlier run. */
    public void resume(int id) {
        if (id < 0 || id >= states.size()) {
            throw new IllegalArgumentException("there is no state " + id);
        }
        cstate = states.get(id);
    }

    /** The messages that no rule has taken yet, oldest first. */
    public List<String> unmatched() {
        return new ArrayList<>(buffer);
    }

    /** Ends a period in which these messages arrived, and returns the messages to send. */
    public List<String> react(List<String> messages) {
        List<String> sent = new ArrayList<>();
        for (Reaction reaction : fire(messages)) {
            sent.addAll(reaction.sent);
        }
        return sent;
    }

    /**
     * As {@link #react}, but tells each rule that fired. What no rule takes stays for the next period.
     *
     * @throws IllegalArgumentException if no manager sends one of the messages; nothing changes then
     */
    public List<Reaction> fire(List<String> messages) {
        for (String message : messages) {
            if (!accepts(message)) {
                throw new IllegalArgumentException("no manager sends " + message);
            }
        }
        buffer.addAll(messages);
        List<Reaction> reactions = new ArrayList<>();
        Set<String> distinct = new LinkedHashSet<>(buffer);
        if (splits || longestMatch(distinct) == distinct.size()) {
            for (int length = longestMatch(buffer); length > 0; length = longestMatch(buffer)) {
                reactions.add(fireRule(length));
            }
        }
        return reactions;
    }

    /** The length of the longest prefix that is the left side of a rule that may fire, or 0. */
    private int longestMatch(Collection<String> messages) {
        State state = cstate.after("TBEGIN");
        int length = 0;
        int longest = 0;
        for (String message : messages) {
            state = state == null ? null : state.after(message + "?");
            if (state == null) {
                break;
            }
            length++;
            if (state.after("TEND") != null) {
                longest = length;
            }
        }
        return longest;
    }

    private Reaction fireRule(int length) {
        List<String> received = new ArrayList<>();
        List<String> sent = new ArrayList<>();
        cstate = cstate.after("TBEGIN");
        while (received.size() < length) {
            String message = buffer.remove();
            received.add(message);
            cstate = cstate.after(message + "?");
        }
        cstate = cstate.after("TEND");
        for (Transition send = cstate.send(); send != null; send = cstate.send()) {
            sent.add(send.message());
            cstate = send.target;
        }
        return new Reaction(received, sent, cstate.id);
    }

    /** Reacts once in each period, until the thread is interrupted or the environment fails. */
    public void run(Environment environment, long periodMillis) throws IOException, InterruptedException {
        while (true) {
            Thread.sleep(periodMillis);
            List<String> messages = environment.collect();
            for (Reaction reaction : fire(messages)) {
                environment.perform(reaction);
            }
            if (!messages.isEmpty() && !buffer.isEmpty()) {
                environment.reportUnmatched(unmatched());
            }
        }
    }
}
