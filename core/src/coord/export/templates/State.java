import java.util.HashMap;
import java.util.Map;

/** A state of the controller. One that sends has no other transition. */
public final class State {
    public final int id;
    private final Map<String, Transition> transitions = new HashMap<>();
    private Transition send;

    State(int id) {
        this.id = id;
    }

    void add(Transition transition) {
        transitions.put(transition.label, transition);
        if (transition.isSend()) {
            send = transition;
        }
    }

    /** The state that a label leads to, or null. */
    public State after(String label) {
        Transition transition = transitions.get(label);
        return transition == null ? null : transition.target;
    }

    /** The transition that sends, or null. */
    public Transition send() {
        return send;
    }
}
