import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;

/** A rule that has fired. */
public final class Reaction {
    /** The oldest messages of the buffer, in the order of their arrival. */
    public final List<String> received;
    public final List<String> sent;
    /** The controller's state afterwards. */
    public final int state;

    Reaction(List<String> received, List<String> sent, int state) {
        this.received = Collections.unmodifiableList(received);
        this.sent = Collections.unmodifiableList(sent);
        this.state = state;
    }

    @Override
    public String toString() {
        return (side(received, "?") + " -> " + side(sent, "!")).trim();
    }

    private static String side(List<String> messages, String mark) {
        return messages.stream().map(message -> message + mark).collect(Collectors.joining(", "));
    }
}
