//! A sender, a faulty relay and a receiver, over UDP sockets on loopback.

use std::error::Error;
use std::net::UdpSocket;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use bdlrpc::net::{self, Event, Preset, Receiver, Relay, Sender};

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const EXTRA: usize = 16;
/// Every wait ends after this long, so the example cannot hang.
const PATIENCE: Duration = Duration::from_secs(10);

fn bind() -> Result<UdpSocket> {
    let socket = UdpSocket::bind("127.0.0.1:0")?;
    socket.set_read_timeout(Some(PATIENCE))?;
    Ok(socket)
}

/// UDP has no flow control, so this waits for `progress` after each generation.
fn send(socket: &UdpSocket, mut data: &[u8], progress: &mpsc::Receiver<()>) -> Result<()> {
    let code = Preset::Robust.code();
    let mut sender =
        Sender::builder(&code, net::random_seed()).length(data.len() as u64).build()?;
    let mut packet = vec![0; sender.packet_size()];
    while !sender.is_finished() {
        data = &data[sender.load(data)?..];
        for _ in 0..code.n() + EXTRA {
            sender.emit(&mut packet)?;
            socket.send(&packet)?;
        }
        progress.recv_timeout(PATIENCE)?;
    }
    // An empty datagram stops the relay.
    socket.send(&[])?;
    Ok(())
}

/// Recodes, but drops one packet in 10 and overwrites part of one in 12 before it takes it in.
fn relay(input: &UdpSocket, output: &UdpSocket) -> Result<()> {
    let (mut relay, mut buffer) = (Relay::new(4, 1)?, vec![0; net::MAX_PACKET_SIZE]);
    for count in 0usize.. {
        let size = input.recv(&mut buffer)?;
        if size == 0 {
            break;
        }
        if count % 12 == 0 {
            buffer[size / 2..size].rotate_left(1 + count % 500);
        }
        if count % 10 != 5
            && let Ok(generation) = relay.push(&buffer[..size])
        {
            let size = relay.recode(generation, &mut buffer)?;
            output.send(&buffer[..size])?;
        }
    }
    Ok(())
}

fn receive(socket: &UdpSocket, progress: &mpsc::Sender<()>) -> Result<Vec<u8>> {
    let mut receiver = Receiver::builder(&Preset::Robust.code()).build()?;
    let (mut data, mut buffer) = (Vec::new(), vec![0; net::MAX_PACKET_SIZE]);
    while !receiver.is_finished() {
        let size = socket.recv(&mut buffer)?;
        let fate = receiver.push(&buffer[..size], |event| {
            match event {
                Event::Data { bytes, .. } => data.extend_from_slice(bytes),
                other => eprintln!("{other:?}"),
            }
            progress.send(()).ok();
        });
        if let Err(rejection) = fate {
            eprintln!("ignored a datagram: {rejection}");
        }
    }
    Ok(data)
}

fn main() -> Result<()> {
    let data: Vec<_> = (0..1_000_000u64).map(|i| (i * i % 251) as u8).collect();
    let [sender, relay_in, relay_out, receiver] = [bind()?, bind()?, bind()?, bind()?];
    sender.connect(relay_in.local_addr()?)?;
    relay_out.connect(receiver.local_addr()?)?;

    let (done, progress) = mpsc::channel();
    let received = thread::scope(|scope| -> Result<_> {
        let relay = scope.spawn(|| relay(&relay_in, &relay_out));
        let receiver = scope.spawn(|| receive(&receiver, &done));
        send(&sender, &data, &progress)?;
        relay.join().map_err(|_| "the relay panicked")??;
        receiver.join().map_err(|_| "the receiver panicked")?
    })?;
    if received != data {
        return Err("the data did not arrive whole".into());
    }
    println!("{} bytes arrived intact", received.len());
    Ok(())
}

#[test]
fn the_data_arrives_intact() {
    main().unwrap();
}
