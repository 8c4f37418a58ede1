import com.rabbitmq.client.AMQP;
import com.rabbitmq.client.Channel;
import com.rabbitmq.client.Connection;
import com.rabbitmq.client.ConnectionFactory;
import com.rabbitmq.client.DefaultConsumer;
import com.rabbitmq.client.Envelope;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeoutException;

/**
 * Runs the controller over RabbitMQ.
 *
 * <p>A message is acknowledged only once the broker has confirmed all that its rule sends, so none is
 * lost, and a crash between the two repeats the reaction. Any failure ends the process, and the broker
 * then hands what was not acknowledged to the next one.
 */
public final class RabbitController implements Environment {
    private static final String USAGE =
        "usage: AMQP_URI=amqp://USER:PASSWORD@HOST:PORT java RabbitController"
            + " --period MILLISECONDS [--prefix NAME] [--state FILE]";
    private static final int MOST_UNACKNOWLEDGED = 10_000;
    private static final long CONFIRM_MILLIS = 30_000;
    private static final int PERSISTENT = 2;

    private final LTS lts = Controller.create();
    private final Map<String, String> recipients = Controller.recipients();
    private final Channel channel;
    private final String prefix;
    private final Path stateFile;
    /** The client's thread fills it. */
    private final Queue<Delivery> arrived = new ConcurrentLinkedQueue<>();
    /** The deliveries of the messages in the controller's buffer, in the same order. */
    private final Queue<Delivery> buffered = new ArrayDeque<>();
    private volatile String failure;

    private static final class Delivery {
        final long tag;
        final byte[] body;
        final String text;
        /** The first word of the body. */
        final String name;

        Delivery(long tag, byte[] body) {
            this.tag = tag;
            this.body = body;
            this.text = new String(body, StandardCharsets.UTF_8);
            this.name = text.trim().split("\\s", 2)[0];
        }
    }

    private RabbitController(Channel channel, String prefix, Path stateFile) {
        this.channel = channel;
        this.prefix = prefix;
        this.stateFile = stateFile;
    }

    public static void main(String[] arguments) {
        Map<String, String> options = new HashMap<>();
        for (int index = 0; index + 1 < arguments.length; index += 2) {
            options.put(arguments[index], arguments[index + 1]);
        }
        String uri = System.getenv("AMQP_URI");
        String period = options.remove("--period");
        String prefix = options.remove("--prefix");
        String state = options.remove("--state");
        boolean hasPeriod = period != null && period.matches("[1-9][0-9]{0,8}");
        if (uri == null || !uri.startsWith("amqp://") || !hasPeriod || !options.isEmpty() || arguments.length % 2 != 0) {
            System.err.println(USAGE);
            System.exit(2);
        }
        try (Connection connection = connect(uri)) {
            Path stateFile = state == null ? null : Paths.get(state);
            new RabbitController(connection.createChannel(), prefix == null ? "servlens" : prefix, stateFile)
                .serve(Long.parseLong(period));
        } catch (Exception error) {
            System.err.println("error: " + (error.getMessage() == null ? error.getCause() : error));
            System.exit(1);
        }
    }

    private static Connection connect(String uri) throws IOException, TimeoutException {
        ConnectionFactory factory = new ConnectionFactory();
        try {
            factory.setUri(uri);
        } catch (Exception invalid) {
            // Its own message would show the password.
            throw new IOException("AMQP_URI is not a valid address");
        }
        // A recovered channel would deliver again what the buffer still holds.
        factory.setAutomaticRecoveryEnabled(false);
        return factory.newConnection();
    }

    private void serve(long periodMillis) throws IOException, InterruptedException {
        restoreState();
        declare("controller");
        declare("rejected");
        for (String manager : new HashSet<>(recipients.values())) {
            declare("manager." + manager);
        }
        channel.confirmSelect();
        channel.addReturnListener(returned -> failure = "the queue " + returned.getRoutingKey() + " is gone");
        channel.basicQos(MOST_UNACKNOWLEDGED);
        // The consumer is exclusive, since two controllers would each see a part of a period.
        channel.basicConsume(prefix + ".controller", false, "", false, true, null, new DefaultConsumer(channel) {
            @Override
            public void handleDelivery(String consumer, Envelope envelope, AMQP.BasicProperties properties, byte[] body) {
                Delivery delivery = new Delivery(envelope.getDeliveryTag(), body);
                arrived.add(delivery);
                if (lts.accepts(delivery.name)) {
                    System.out.println("received " + delivery.name);
                }
            }

            @Override
            public void handleCancel(String consumer) {
                failure = "the controller's queue is gone";
            }
        });
        System.out.println("listening on " + prefix + ".controller");
        lts.run(this, periodMillis);
    }

    private void declare(String queue) throws IOException {
        channel.queueDeclare(prefix + "." + queue, true, false, false, null);
    }

    @Override
    public List<String> collect() throws IOException, InterruptedException {
        checkHealth();
        List<String> names = new ArrayList<>();
        for (int count = arrived.size(); count > 0; count--) {
            Delivery delivery = arrived.remove();
            if (lts.accepts(delivery.name)) {
                buffered.add(delivery);
                names.add(delivery.name);
            } else {
                // In the buffer it would block every message behind it.
                publish("rejected", null, delivery.body);
                awaitConfirms();
                channel.basicAck(delivery.tag, false);
                System.out.println("moved an unknown message to " + prefix + ".rejected");
            }
        }
        return names;
    }

    @Override
    public void perform(Reaction reaction) throws IOException, InterruptedException {
        List<Object> causes = new ArrayList<>();
        long lastTag = 0;
        while (causes.size() < reaction.received.size()) {
            Delivery delivery = buffered.remove();
            causes.add(delivery.text.substring(0, Math.min(delivery.text.length(), 1000)));
            lastTag = delivery.tag;
        }
        for (String message : reaction.sent) {
            Map<String, Object> headers = Collections.singletonMap("causes", causes);
            publish("manager." + recipients.get(message), headers, message.getBytes(StandardCharsets.UTF_8));
        }
        awaitConfirms();
        saveState(reaction.state);
        // Every older delivery is done with, and one acknowledgement cannot take half a left side.
        channel.basicAck(lastTag, true);
        System.out.println("fired " + reaction);
    }

    @Override
    public void reportUnmatched(List<String> messages) {
        System.out.println("unmatched " + String.join(", ", messages));
    }

    private void publish(String queue, Map<String, Object> headers, byte[] body) throws IOException {
        AMQP.BasicProperties properties = new AMQP.BasicProperties.Builder().deliveryMode(PERSISTENT).headers(headers).build();
        channel.basicPublish("", prefix + "." + queue, true, properties, body);
    }

    private void awaitConfirms() throws IOException, InterruptedException {
        try {
            channel.waitForConfirmsOrDie(CONFIRM_MILLIS);
        } catch (TimeoutException timeout) {
            throw new IOException("the broker did not confirm a message in time", timeout);
        }
        // The broker confirms a message that it could not route too, after returning it.
        checkHealth();
    }

    private void checkHealth() throws IOException {
        if (failure != null || !channel.isOpen()) {
            throw new IOException(failure != null ? failure : channel.getCloseReason().getMessage());
        }
    }

    /** The state file is one line: the format's version, the controller's fingerprint and the state. */
    private static String stateHeader() {
        return "1 " + Controller.fingerprint() + " ";
    }

    private void restoreState() throws IOException {
        if (stateFile == null) {
            return;
        }
        if (!Files.exists(stateFile)) {
            // A file that cannot be written should fail now, not after a reaction.
            saveState(0);
        }
        String line = new String(Files.readAllBytes(stateFile), StandardCharsets.UTF_8).trim();
        if (!line.matches(stateHeader() + "[0-9]{1,9}")) {
            throw new IOException(stateFile + " is not a state of this controller; remove it to start afresh");
        }
        lts.resume(Integer.parseInt(line.substring(stateHeader().length())));
    }

    private void saveState(int state) throws IOException {
        if (stateFile == null) {
            return;
        }
        Path draft = stateFile.resolveSibling(stateFile.getFileName() + ".new");
        byte[] line = (stateHeader() + state + "\n").getBytes(StandardCharsets.UTF_8);
        Files.write(draft, line, StandardOpenOption.CREATE, StandardOpenOption.TRUNCATE_EXISTING, StandardOpenOption.SYNC);
        Files.move(draft, stateFile, StandardCopyOption.ATOMIC_MOVE);
    }
}
